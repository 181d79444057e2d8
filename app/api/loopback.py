"""Checks that a request comes from this machine, and was not relayed or forged."""

from ipaddress import IPv6Address, ip_address
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection

_PROXY_HEADERS = ("forwarded", "via", "x-real-ip", "x-forwarded-")


def is_loopback(host: str | None) -> bool:
    try:
        address = ip_address(host or "")
    except ValueError:
        return host is not None and host.lower() == "localhost"
    mapped = address.ipv4_mapped if isinstance(address, IPv6Address) else None
    return (mapped or address).is_loopback


def why_not_local(request: HTTPConnection) -> str | None:
    host = request.headers.get("host", "")
    if not (request.client and is_loopback(request.client.host)):
        return "comes from another machine"
    if any(name.startswith(_PROXY_HEADERS) for name in request.headers):
        return "came through a proxy"
    # A page that has pointed its own name at 127.0.0.1 still sends that name.
    if not is_loopback(_host_name(host)):
        return "has a Host that is not loopback"
    if request.headers.get("origin") not in (None, f"http://{host}", f"https://{host}"):
        return "has a foreign Origin"
    return None


def _host_name(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None
