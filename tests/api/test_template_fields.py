"""Everything that a request can say, a template can say too."""

import pytest

from app.model.base import now
from app.model.errors import InvalidInput
from app.model.patterns import Part
from app.model.rendering import render
from app.model.request import Chain, SliceRequest, Spread, VirtualLink, Vnf
from app.model.template import StoredTemplate, Template, TemplateArguments
from app.model.validation import validate

PLACE = {"nodes": ["x", "y"], "selector": {"tier": ["edge", "hub"], "kind": {"not": ["old"]}}}
RULES = {"max_latency_ms": 1, "max_hops": 2, "protected": {"parameter": "safe"}}
FULL = {
    "parameters": {
        "cells": {"type": "cells", "minimum": 1, "maximum": 9},
        "ms": {"type": "number", "minimum": 1, "maximum": 9, "default": 3},
        "safe": {"type": "integer", "minimum": 0, "maximum": 1, "default": 0},
    },
    "vnfs": [{"id": name, "demand": {"cpu": 1}, **PLACE} for name in ("cu", "upf")],
    "together": [["cu", "upf"]],
    "per_cell": {
        "at_cell": "ru",
        "vnfs": [{"id": name, "demand": {"cpu": 1}, **PLACE} for name in ("ru", "du")],
        "links": [
            {"source": source, "target": target, "bandwidth": 0.1, **RULES}
            for source, target in (("ru", "du"), ("du", "cu"), ("cu", "upf"))
        ],
        "apart": [["ru", "du"]],
        "spread": [{"vnfs": ["du", "cu"], "by": "du"}],
        "chains": [{"vnfs": ["ru", "du", "cu", "upf"], "max_latency_ms": {"per": {"ms": 1 / 3}}}],
    },
    "max_hops": 3,
    "snssai": {"sst": 2},
    "radio": {"dedicated": True},
    "priority": 5,
    "preemptible": True,
}
ARGUMENTS = {
    "name": "full",
    "parameters": {"cells": ["a", "b", "c"], "safe": True},
    "starts_at": "2098-01-01T00:00:00Z",
    "expires_at": "2099-01-01T00:00:00Z",
}


def rendered(definition=FULL, **arguments):
    stored = StoredTemplate(name="t", version=1, created_at=now(), definition=definition)
    return render(stored, TemplateArguments(**ARGUMENTS | arguments))[0].model_dump()


def test_a_new_field_of_a_request_must_be_given_a_place_in_templates():
    """Add it to `Part` if it is a list that names VNFs, else to `Template` or its arguments."""
    assert SliceRequest.model_fields.keys() <= {
        *Template.model_fields,
        *TemplateArguments.model_fields,
    }


def test_every_field_reaches_the_rendering():
    """If a new field fails this, give it a value in FULL."""
    request = rendered()
    assert request.keys() == SliceRequest.model_fields.keys()
    for field, kind in {
        "vnfs": Vnf,
        "links": VirtualLink,
        "chains": Chain,
        "spread": Spread,
    }.items():
        assert all(item.keys() == kind.model_fields.keys() for item in request[field])
    assert Part.model_fields.keys() <= request.keys()
    assert all(vnf["selector"] == PLACE["selector"] for vnf in request["vnfs"])


def test_rules_are_repeated_for_each_cell_under_its_own_names():
    request = rendered()
    assert request["spread"][1] == {"vnfs": ["du@b", "cu"], "by": "du"}
    assert request["chains"] == [
        {"vnfs": [f"ru@{cell}", f"du@{cell}", "cu", "upf"], "max_latency_ms": 0.999999}
        for cell in "abc"
    ]


def test_the_cells_copies_of_a_shared_link_merge_only_under_a_chain():
    def backhaul(request):
        return [link["bandwidth"] for link in request["links"] if link["target"] == "upf"]

    assert backhaul(rendered()) == [0.3]
    assert backhaul(rendered(FULL | {"per_cell": FULL["per_cell"] | {"chains": []}})) == [0.1] * 3


def test_arguments_override_the_template_and_a_switch_is_off_by_default():
    request = rendered(parameters={"cells": 1}, priority=0, radio={"max_ratio": 40})
    assert (request.get("priority"), request["radio"]) == (None, {"max_ratio": 40})
    assert not any("protected" in link for link in request["links"])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"chains": [{"vnfs": ["ru", "cu"], "max_latency_ms": 1}]}, "chains/0/vnfs/1: 0 links"),
        ({"chains": [{"vnfs": ["ru", "du"], "max_latency_ms": -1}]}, "max_latency_ms: ranges"),
        ({"spread": [{"vnfs": ["dux"], "by": "site"}]}, "spread/0/vnfs/0: no VNF here"),
        ({"du": "ru"}, "du: must be"),
        ({"rates": {"uplink_mbps": {"per": {"up": 1}}}}, "uplink_mbps/per/up: is not a parameter"),
        (
            {"links": [FULL["per_cell"]["links"][0] | {"protected": {"parameter": "saef"}}]},
            "protected/parameter: is not a parameter",
        ),
    ],
)
def test_a_rule_that_could_not_render_is_refused(change, fault):
    with pytest.raises(InvalidInput, match=fault):
        validate(Template, FULL | {"per_cell": FULL["per_cell"] | change})
