"""SOL006's affinity rules, and the rules of a slice request that keep them."""

from typing import Annotated, Any, Literal

from pydantic import AliasChoices, BeforeValidator, Field

from app.formats.notes import Notes
from app.formats.osm.service import Named, Part, PlacementRule, Reference
from app.model.interchange import OsmOptions

_NODE = "nfvi-node"
_WIDER_SCOPES = ("nfvi-pop", "zone", "zone-group")


def _plain(value: Any) -> Any:
    """`etsi-nfv-descriptors:nfvi-node`, `NFVI_NODE` and `nfvi-node` are one word."""
    return value.rpartition(":")[2].lower().replace("_", "-") if isinstance(value, str) else value


def _id_of(value: Any) -> Any:
    return value.get("id") if isinstance(value, dict) else value


# Each version of the standard spells these differently.
_TYPE = ("type", "affinity-type", "affinityorAntiaffinity", "affinity-or-anti-affinity")
GROUPS = AliasChoices("affinity-or-anti-affinity-group", "affinity-or-anti-affinity-group-id")
GroupReferences = Annotated[
    list[Annotated[Reference, BeforeValidator(_id_of)]],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
]


class Rule(Part):
    type: Annotated[Literal["affinity", "anti-affinity"], BeforeValidator(_plain)] = Field(
        validation_alias=AliasChoices(*_TYPE)
    )
    scope: Annotated[Reference, BeforeValidator(_plain)] = Field(
        default=_NODE, validation_alias=AliasChoices("scope", "affinity-scope")
    )


class Group(Rule, Named):
    pass


def request_rules(rules: list[PlacementRule], options: OsmOptions, notes: Notes) -> dict[str, Any]:
    found: dict[str, Any] = {"apart": [], "together": [], "spread": []}
    labels = options.label_of_scope()
    for rule in rules:
        if len(rule.vnfs) < 2:
            continue
        found["together" if rule.is_affinity else "apart"].append(rule.vnfs)
        if rule.scope in _WIDER_SCOPES and rule.is_affinity:
            notes.add("derived", "one node for an affinity of a wider scope", rule.id)
        elif rule.scope in labels and not rule.is_affinity:
            found["spread"].append({"vnfs": rule.vnfs, "by": labels[rule.scope]})
            notes.add("derived", f"a spread by the label {labels[rule.scope]}", rule.id)
        elif rule.scope != _NODE:
            notes.add("dropped", "scopes that are read as one node", f"{rule.id}: {rule.scope}")
    return found
