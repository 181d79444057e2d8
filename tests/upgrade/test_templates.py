"""An upgraded database keeps its templates until the operator asks for the new ones."""

from app.service.slices.templates import shipped_templates
from tests.support.service import ok, problem
from tests.upgrade.test_upgrade import stored, upgraded  # noqa: F401


def outcomes(api, **wish):
    items = ok(api.post("/v1/template-upgrades", json=wish))["items"]
    return {each["name"]: (each["outcome"], each["version"]) for each in items}


def test_one_command_upgrades_those_that_were_not_edited(upgraded):  # noqa: F811
    api = upgraded.operator
    arguments = {"template_version": 1, "parameters": {"cells": 3, "throughput_mbps": 120}}
    as_released = ok(api.post("/v1/templates/embb/renderings", json=arguments))
    definition = ok(api.get("/v1/templates/urllc"))["definition"]
    ok(api.put("/v1/templates/urllc", json=definition | {"priority": 99}))
    api.delete("/v1/templates/miot")

    left = {"miot": ("deleted", None), "urllc": ("edited", 2)}
    assert outcomes(api) == {"embb": ("upgraded", 2), **left}
    assert outcomes(api) == {"embb": ("current", 2), **left}
    problem(
        api.post("/v1/template-upgrades", json={"names": ["miot", "own"]}), 422, "invalid_input"
    )
    assert outcomes(api, names=["urllc", "miot"]) == {
        "urllc": ("upgraded", 3),
        "miot": ("upgraded", 2),
    }
    for name, shipped in shipped_templates().items():
        assert ok(api.get(f"/v1/templates/{name}"))["definition"] == shipped.model_dump()
    assert ok(api.post("/v1/templates/embb/renderings", json=arguments)) == as_released

    # With no radios, the new ones size as the old ones did.
    del arguments["template_version"]
    now = ok(api.post("/v1/templates/embb/renderings", json=arguments))
    assert [vnf["demand"] for vnf in now["vnfs"]] == [vnf["demand"] for vnf in as_released["vnfs"]]
    for ends in (("ru", "du"), ("du", "cu"), ("cu", "up")):
        assert bandwidth(now, ends) == bandwidth(as_released, ends) > 0


def bandwidth(request, ends):
    return sum(
        k["bandwidth"] for k in request["links"] if (k["source"][:2], k["target"][:2]) == ends
    )


def test_stored_slices_show_the_snssai_of_their_request(upgraded):  # noqa: F811
    found = ok(upgraded.operator.get("/v1/slices?limit=1000"))["items"]
    assert all(each.get("snssai") == each["request"].get("snssai") for each in found)
    assert any("sd" in each.get("snssai", {}) for each in found)
