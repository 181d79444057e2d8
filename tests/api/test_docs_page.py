import re

from app.api.examples import SLICE, SUBSTRATE
from tests.support.service import OPERATOR_KEY, ok, running


def test_the_docs_page_loads_nothing_from_elsewhere(api):
    assets = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(assets) >= 2
    assert all(asset.startswith("/") and api.get(asset).is_success for asset in assets)


def test_every_example_body_works(databases, warm):
    url = databases.new("sqlite")
    with running(url, operator_key=OPERATOR_KEY) as service:
        api = service.operator
        ok(api.put("/v1/substrates/metro", json=SUBSTRATE))
        ok(api.put("/v1/tenants/acme"))
        slice_id = ok(api.post("/v1/substrates/metro/slices", json=SLICE))["id"]
        sent = 0
        for method, path, bodies in _examples(ok(api.get("/openapi.json"))):
            name = {"templates": "embb-copy", "tenants": "acme"}.get(path.split("/")[2], "metro")
            for body in bodies:
                answer = api.request(method, path.format(name=name, id=slice_id), json=body)
                ok(answer)
                assert not re.search('"state":"(rejected|failed)"', answer.text), answer.text
                sent += 1
    assert sent > 15


def _examples(document):
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            media = operation.get("requestBody", {}).get("content", {}).get("application/json")
            # Registering a webhook would send to a port that is not this test's.
            if media and "webhooks" not in path:
                yield method, path, [example["value"] for example in media["examples"].values()]
