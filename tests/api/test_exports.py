import json

import yaml

from tests.support.documents import Site
from tests.support.radio import blocks, cell, ran
from tests.support.service import ok


def test_an_export_carries_the_slices_snssai(api):
    booked = Site(api, ran(cell("c1"))).book(blocks(20, "c1", snssai={"sst": 2}))
    exported = api.get(f"/v1/slices/{booked['id']}/export?format=kubernetes&image=ru")
    annotations = yaml.safe_load(exported.text)["metadata"]["annotations"]
    assert json.loads(annotations["ranslice/snssai"]) == booked["snssai"]


def test_a_cell_survives_an_export_and_follows_a_merged_carrier(api):
    site = Site(api, ran(cell("c1", tac="0001a2", du="edge")))
    exported = api.get(f"{site.path}/export?format=graphml").content
    assert ok(api.post(f"{site.path}/imports", content=exported))["version"] == 1

    ok(api.post(f"{site.path}/imports?merge=true", content="Cell,Bandwidth (MHz)\nc1,40"))
    narrower = ok(api.get(site.path))["nodes"][0]
    assert (narrower["capacity"], narrower["radio"]["tac"]) == ({"rb": 106}, "0001a2")
