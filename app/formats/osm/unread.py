"""Lists what is not read of a descriptor, unless it cannot bear on demand or placement."""

from collections.abc import Iterator
from typing import Any

from app.formats.notes import Notes
from app.formats.osm.service import Part

_MOST_KINDS = 100
_HARMLESS = """
    name short-name description designer provider vendor logo version software-version product-name
    product-info-name product-info-description invariant-id vnfm-info localization-language
    default-localization-language signature algorithm certificate vnfd-id pnfd-id nested-nsd-id
    sapd flavour-key mgmt-cp mgmt-interface image alternative-images sw-image-desc
    alternative-sw-image-desc cloud-init cloud-init-file boot-data boot-order supplemental-boot-data
    configurable-properties modifiable-attributes monitoring-parameter monitoring-param
    monitored-info indicator alarm lcm-operations-configuration lifecycle-management-script
    supported-operation vnf-configuration vdu-configuration ns-configuration security-group-rule
    dependencies vnf-dependency start-by-default type type-of-storage connectivity-type test-access
    vim-network-name ip-profiles ip-profile-ref ip-address virtual-link-protocol-data
    constituent-cpd-id vnfd-id-ref vnfd-connection-point-ref element-group service-function-chain
"""
# These describe ports, and matter only for what they may hold.
_PORTS = """
    int-cpd ext-cpd int-virtual-link-desc virtual-link-profile connection-point interface
    internal-connection-point internal-vld
"""
_DEMANDS_OF_PORTS = """
    bitrate-requirement max-bitrate-requirements min-bitrate-requirements bandwidth root-bandwidth
    network-interface-requirements nicio-requirements qos SR-IOV PCI-PASSTHROUGH
"""


def note_unread(descriptor: Part, owner: str, notes: Notes) -> None:
    harmless, ports, demands = (set(w.split()) for w in (_HARMLESS, _PORTS, _DEMANDS_OF_PORTS))
    found: dict[str, None] = {}
    for key, value in _extras(descriptor):
        if key in ports:
            found |= dict.fromkeys(word for word in _words(value) if word in demands)
        elif key not in harmless and value not in ([], {}, False):
            found[key] = None
    for key in found:
        if notes.kinds() < _MOST_KINDS and key.isprintable():
            notes.add("dropped", f"{key[:64]}, which is not read", owner)
        else:
            notes.add("dropped", "further parts that are not read", f"{owner}: {key}")


def _extras(value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Part):
        yield from (value.model_extra or {}).items()
        value = [getattr(value, name) for name in type(value).model_fields]
    if isinstance(value, list):
        for each in value:
            yield from _extras(each)


def _words(value: Any) -> Iterator[str]:
    """Every key and every text, at any depth."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _words(each)
