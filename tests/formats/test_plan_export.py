import json
import re
from dataclasses import replace
from itertools import pairwise

import jsonschema
import kubernetes_validate
import pytest
import yaml

from app.formats.documents import read_yaml
from app.formats.plans import ExportedSlice, export_plan
from app.model.errors import InvalidInput, NotExportable
from app.model.interchange import ExportOptions
from app.model.plan import Path, Plan, Route
from app.model.request import SliceRequest, Snssai
from app.model.substrate import Node
from tests.shared import SHARED, needs_shared

NSD = "0b6c1b0e-7d0c-4c57-9a55-5b1f3f6f0a01"
EDGE_VIM, CORE_VIM = (f"{digit * 8}-0000-4000-8000-{'0' * 12}" for digit in "12")
NODES = {
    node.id: node
    for node in [
        Node(id="edge-1", capacity={}, labels={"vim_account": EDGE_VIM, "site": "north"}),
        Node(id="core-1", capacity={}, labels={"vim_account": CORE_VIM, "rack": "Rack 7"}),
        Node(id="New York", capacity={}, labels={"vim_account": "openstack-ny"}),
    ]
}
NEEDED = {
    "osm": {"nsd_id": NSD},
    "osm-config": {},
    "kubernetes": {"image": ["example.org/ran:1"]},
    "nephio": {"upstream_repo": "blueprints", "upstream_package": ["ran"]},
}
HOSTILE = ["DU", "du", "d u", "d_u", "1e3", "y", "null", "東京", "a=b", "x" * 256, "x" * 255, "-"]
HOSTILE += ["'\": {{a}} #", "--- !!python/none", "$(HOME)", "\ufeff"]
DNS_LABEL = re.compile(r"[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?")
LABEL_VALUE = re.compile(r"[A-Za-z0-9]([-\w.]{0,61}[A-Za-z0-9])?", re.ASCII)


def chain(placements, name="factory"):
    """A slice whose VNFs are linked in a row. One that is placed on None is unplaced."""
    ids = list(placements)
    demand = {"cpu": 0.5, "memory_gb": 4, "storage_gb": 0, "rb": 20}
    links = [{"source": a, "target": b, "bandwidth": 100} for a, b in pairwise(ids)]
    placed = {vnf: node for vnf, node in placements.items() if node}
    routes = [
        Route(source=a, target=b, nodes=[placed[a], placed[b]], links=["fibre"], latency_ms=0.4)
        for a, b in pairwise(ids)
        if a in placed and b in placed
    ]
    request = SliceRequest(name=name, vnfs=[{"id": i, "demand": demand} for i in ids], links=links)
    plan = Plan(algorithm="gba", placements=placed, routes=routes)
    return ExportedSlice("7f1d2c3b-0000-4000-8000-000000000001", 2, request, plan)


PLAIN = chain({"1": "edge-1", "2": "core-1"})
AWKWARD = chain(dict.fromkeys(HOSTILE, "New York"), name="Ünï: {x} " * 20)


def export(booked, format, **options):
    return export_plan(booked, NODES, ExportOptions(format=format, **NEEDED[format] | options))


def documents(booked, format, **options):
    return list(yaml.safe_load_all(export(booked, format, **options).content))


def pod_of(deployment):
    return deployment["spec"]["template"]["spec"]


def test_the_osm_body_sends_each_member_to_its_vim():
    assert json.loads(export(PLAIN, "osm").content) == {
        "nsName": "factory",
        "nsdId": NSD,
        "vimAccountId": EDGE_VIM,
        "vnf": [
            {"member-vnf-index": "1", "vimAccountId": EDGE_VIM},
            {"member-vnf-index": "2", "vimAccountId": CORE_VIM},
        ],
    }


def test_only_the_osm_config_takes_an_accounts_name():
    booked = chain({"1": "New York"})
    member = {"member-vnf-index": "1", "vim_account": "openstack-ny"}
    assert documents(booked, "osm-config") == [{"vnf": [member]}]
    with pytest.raises(NotExportable, match=r"'New York'.*UUID"):
        export(booked, "osm")


def test_text_stays_text_in_either_version_of_yaml():
    allowed = [vnf for vnf in HOSTILE if len(vnf) < 256 and not set(vnf) & set("'(")]
    content = export(chain(dict.fromkeys(allowed, "New York")), "osm-config").content
    for read in (yaml.safe_load, read_yaml):
        assert [member["member-vnf-index"] for member in read(content)["vnf"]] == allowed
    assert b"'y'" in content


@pytest.mark.parametrize(
    ("format", "option"),
    [
        ("osm", "vim_label"),
        ("osm-config", "vim_label"),
        ("kubernetes", "node_label"),
        ("nephio", "repo_label"),
    ],
)
def test_a_missing_label_is_named_with_its_node(format, option):
    with pytest.raises(NotExportable, match=f"'edge-1'.* no label 'rack'.*`{option}`"):
        export(PLAIN, format, **{option: "rack"})


@pytest.mark.parametrize("format", NEEDED)
def test_a_partial_plan_is_exported_only_on_request(format):
    booked = chain({"1": "edge-1", "lost": None})
    with pytest.raises(NotExportable, match=r"'lost'.*allow_partial"):
        export(booked, format)
    (document,) = documents(booked, format, allow_partial=True)
    if "vnf" in document:
        assert [member["member-vnf-index"] for member in document["vnf"]] == ["1"]
    else:
        assert document["metadata"]["annotations"]["ranslice/unplaced"] == '["lost"]'


def test_a_deployment_is_pinned_with_its_requests_image_and_routes():
    options = {"image": ["base", "2=cu:7"], "resource": ["rb=example.org/rb"], "namespace": "ran"}
    first, second = documents(PLAIN, "kubernetes", **options)
    assert pod_of(first)["containers"][0]["image"] == "base"
    assert pod_of(second) == {
        "nodeSelector": {"kubernetes.io/hostname": "core-1"},
        "containers": [
            {
                "name": "vnf",
                "image": "cu:7",
                "resources": {
                    "requests": {"cpu": "0.5", "memory": "4Gi", "example.org/rb": "20"},
                    "limits": {"example.org/rb": "20"},
                },
            }
        ],
    }
    assert second["metadata"]["namespace"] == "ran"
    assert json.loads(second["metadata"]["annotations"]["ranslice/routes"]) == [
        PLAIN.plan.routes[0].model_dump() | {"bandwidth": 100}
    ]


def test_a_pod_can_be_pinned_by_another_label():
    (deployment,) = documents(chain({"1": "edge-1"}), "kubernetes", node_label="site")
    assert pod_of(deployment)["nodeSelector"] == {"site": "north"}
    with pytest.raises(NotExportable, match="'Rack 7'"):
        export(chain({"1": "core-1"}), "kubernetes", node_label="rack")


def test_deployments_pass_strict_validation():
    deployments = documents(PLAIN, "kubernetes", resource=["rb=example.org/rb"], namespace="ran")
    for deployment in [*deployments, *documents(AWKWARD, "kubernetes")[3:8]]:
        assert kubernetes_validate.validate(deployment, "1.33", strict=True) == "1.33"
    deployments[0]["spec"]["replica"] = 1
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(deployments[0], "1.33", strict=True)


@pytest.mark.parametrize("format", ["kubernetes", "nephio"])
def test_names_are_legal_and_distinct_also_between_namesakes(format):
    objects = [*documents(AWKWARD, format), *documents(replace(AWKWARD, id="other"), format)]
    metadata = [each["metadata"] for each in objects]
    assert len({each["name"] for each in metadata}) == 2 * len(HOSTILE)
    assert len({tuple(each["labels"].values()) for each in metadata}) == 2 * len(HOSTILE)
    assert [each["annotations"]["ranslice/vnf"] for each in metadata] == 2 * HOSTILE
    for each in metadata:
        assert DNS_LABEL.fullmatch(each["name"])
        assert all(LABEL_VALUE.fullmatch(value) for value in each["labels"].values())


def test_a_node_id_that_is_no_hostname_becomes_a_legal_label_and_repository():
    booked = chain({"1": "New York"})
    selector = pod_of(documents(booked, "kubernetes")[0])["nodeSelector"]
    assert re.fullmatch("new-york-[0-9a-f]{10}", selector["ranslice/node"])
    assert documents(booked, "nephio")[0]["spec"]["downstream"]["repo"] == selector["ranslice/node"]


def test_names_outlast_a_new_version_of_the_plan():
    moved = replace(chain({"1": "core-1", "2": "edge-1"}), version=3)
    for old, new in zip(
        documents(PLAIN, "kubernetes"), documents(moved, "kubernetes"), strict=True
    ):
        assert old["metadata"]["name"] == new["metadata"]["name"]
        assert old["spec"]["selector"] == new["spec"]["selector"]


def test_a_package_variant_goes_to_its_sites_repository():
    variants = documents(PLAIN, "nephio", upstream_package=["1=oai/du"], upstream_revision="3")
    assert [each["spec"]["downstream"]["repo"] for each in variants] == ["north", "core-1"]
    assert [each["spec"]["upstream"] for each in variants] == [
        {"repo": "blueprints", "package": package, "revision": 3, "workspaceName": "v3"}
        for package in ("oai/du", "2")
    ]
    for option, name in (({"upstream_revision": -1}, "main"), ({"upstream_workspace": "r5"}, "r5")):
        assert documents(PLAIN, "nephio", **option)[0]["spec"]["upstream"]["workspaceName"] == name


def test_what_changes_with_a_plan_is_in_the_package_context():
    partial = chain({"1": "edge-1", "2": None})
    old, new = (
        documents(booked, "nephio", allow_partial=True)[0]["spec"]
        for booked in (partial, replace(PLAIN, version=3))
    )
    assert (old["labels"], old["annotations"]) == (new["labels"], new["annotations"])
    assert new["packageContext"]["data"]["ranslice-plan-version"] == "3"
    gone = old["packageContext"]["data"].keys() - new["packageContext"]["data"].keys()
    assert {"ranslice-unplaced"} == gone <= set(new["packageContext"]["removeKeys"])


def test_a_moved_pod_does_not_wait_for_the_old_one_and_never_doubles():
    strategy = documents(PLAIN, "kubernetes")[0]["spec"]["strategy"]
    assert strategy["type"] == "RollingUpdate"
    assert strategy["rollingUpdate"] == {"maxSurge": 0, "maxUnavailable": 1}


def demanding(demand, *resource):
    request = SliceRequest(name="du", vnfs=[{"id": "1", "demand": demand}])
    booked = replace(chain({"1": "edge-1"}), request=request)
    (deployment,) = documents(booked, "kubernetes", resource=list(resource))
    return pod_of(deployment)["containers"][0]["resources"]


def test_sizes_are_binary_and_huge_pages_are_whole():
    demand = {"memory_gb": 4.5, "storage_gb": 0.1, "huge_gb": 10, "small_mb": 64}
    pages = {"hugepages-1Gi": "10Gi", "hugepages-2Mi": "64Mi"}
    assert demanding(demand, "huge_gb=hugepages-1Gi", "small_mb=hugepages-2Mi") == {
        "requests": {"memory": "4.5Gi", "ephemeral-storage": "103Mi", **pages},
        "limits": pages,
    }
    for refused, words in (({"cpu": 1, "h": 1.5}, "must be whole"), ({"h": 1}, "cpu or memory")):
        with pytest.raises(NotExportable, match=words):
            demanding(refused, "h=hugepages-1Gi")


@pytest.mark.parametrize("format", ["osm", "osm-config"])
def test_osm_gets_only_member_indexes_that_it_takes(format):
    for vnf in ("du,1", "du;", "du(a)", "o'clock", 'a"', "x" * 256):
        with pytest.raises(NotExportable, match="as a member index"):
            export(chain({vnf: "edge-1"}), format)
    (document,) = documents(chain({"du": "edge-1", "du#2": "edge-1", "cu#1": "core-1"}), format)
    assert [member["member-vnf-index"] for member in document["vnf"]] == ["du", "cu#1"]
    with pytest.raises(NotExportable, match="instances of 'du'"):
        export(chain({"du": "edge-1", "du#2": "core-1"}), format)


@pytest.mark.parametrize("format", NEEDED)
def test_every_format_carries_the_identity_the_rules_and_the_backups(format):
    rules = {
        "chains": [{"vnfs": ["1", "2"], "max_latency_ms": 2}],
        "spread": [{"vnfs": ["1", "2"], "by": "site"}],
    }
    request = PLAIN.request.model_dump() | rules
    request["links"][0]["protected"] = True
    request["vnfs"][0]["selector"] = selector = {"tier": {"not": ["core"]}}
    backup = Path(nodes=["edge-1", "core-1"], links=["radio"], latency_ms=1)
    routes = [PLAIN.plan.routes[0].model_copy(update={"backup": backup})]
    booked = replace(
        PLAIN,
        request=SliceRequest.model_validate(request),
        plan=PLAIN.plan.model_copy(update={"routes": routes}),
        snssai=Snssai(sst=1, sd="00002a"),
    )
    first = documents(booked, format)[0]
    context = first.get("spec", {}).get("packageContext", {}).get("data")
    texts = first.get("additionalParamsForNs") or context or first["metadata"]["annotations"]
    found = {key[9:]: json.loads(text) for key, text in texts.items() if text[0] in "[{"}
    assert (rules | {"snssai": {"sst": 1, "sd": "00002a"}}).items() <= found.items()
    assert found.get("selector", found.get("selectors", {}).get("1")) == selector
    assert found.get("routes", found.get("protected_routes"))[0]["backup"] == backup.model_dump()


def closed(schema):
    """Refuse unknown fields, which the API server would prune in silence."""
    if "properties" not in schema:
        return schema
    properties = {name: closed(each) for name, each in schema["properties"].items()}
    return schema | {"properties": properties, "additionalProperties": False}


@needs_shared
def test_package_variants_match_their_crd():
    path = SHARED / "samples" / "nephio" / "config.porch.kpt.dev_packagevariants.yaml"
    crd = read_yaml(path.read_bytes())["spec"]
    (version,) = crd["versions"]
    validator = jsonschema.Draft4Validator(closed(version["schema"]["openAPIV3Schema"]))
    for variant in [*documents(PLAIN, "nephio"), *documents(AWKWARD, "nephio")]:
        validator.validate(variant)
        assert variant["apiVersion"] == f"{crd['group']}/{version['name']}"
        assert variant["kind"] == crd["names"]["kind"]


@pytest.mark.parametrize(
    ("format", "option", "value"),
    [
        ("osm", "nsd_id", None),
        ("osm", "nsd_id", "campus-ran"),
        ("kubernetes", "image", []),
        ("kubernetes", "image", ["1=du"]),
        ("kubernetes", "image", ["base", "3=du"]),
        ("kubernetes", "image", ["one", "two"]),
        ("kubernetes", "image", ["not an image"]),
        ("kubernetes", "resource", ["rb=rb"]),
        ("kubernetes", "node_label", "a b"),
        ("kubernetes", "namespace", "RAN"),
        ("nephio", "upstream_repo", None),
        ("nephio", "upstream_package", ["../up"]),
    ],
)
def test_a_bad_option_is_named(format, option, value):
    with pytest.raises(InvalidInput) as caught:
        export(PLAIN, format, **{option: value})
    assert caught.value.faults[0].parameter == option
