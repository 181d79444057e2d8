"""Answers the client of release 0.1.0 in the terms that it knows.

That client refuses a request or a template with a field that it lacks, and the shipped templates
now have some. It is known by its User-Agent; everyone else gets the answer as it is.
"""

import json
from collections import Counter
from itertools import pairwise
from typing import Any

from anyio import to_thread
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.model.slices import NOT_BEGUN

Json = dict[str, Any]

USER_AGENT = "ranslice/0.1.0"

_JSON = ("application/json", "application/problem+json")
# The fields that it knows.
_PART = {"vnfs", "links", "apart", "together"}
_REQUEST = {*_PART, "name", "max_hops", "snssai", "priority", "expires_at"}
_TEMPLATE = {*_PART, "description", "parameters", "per_cell", "max_hops", "snssai", "priority"}
_VNF = {"id", "demand", "nodes", "selector"}
_VIRTUAL_LINK = {"source", "target", "bandwidth", "max_latency_ms", "max_hops"}
_NODE = {"id", "capacity", "labels", "location"}
_LINK = {"id", "source", "target", "bandwidth", "latency_ms"}
_SERVICE = {
    "@type", "@baseType", "@schemaLocation", "@referredType", "href", "name", "id", "category",
    "description", "serviceType", "state", "endDate", "serviceSpecification",
    "serviceCharacteristic", "place", "relatedParty", "note",
}  # fmt: skip
_STATES = {"scheduled": "partial", "held": "partial", "preempted": "degraded"}
_CAUSES = {
    "confirmation": "admission",
    "start": "admission",
    "preemption": "failure",
    "return": "healing",
}
_REASONS = {
    "unknown_resource", "unknown_node", "selector", "unavailable", "capacity", "disconnected",
    "hops", "latency", "bandwidth", "apart", "together", "contention", "quota",
}  # fmt: skip


def is_released_client(scope: Scope) -> bool:
    return Headers(scope=scope).get("user-agent") == USER_AGENT


class ForReleasedClient:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not is_released_client(scope):
            return await self._app(scope, receive, send)
        held: list[Message] = []

        async def send_translated(message: Message) -> None:
            if not held and not _starts_json(message):
                return await send(message)
            held.append(message)
            if message["type"] == "http.response.body" and not message.get("more_body"):
                start, *parts = held
                body = b"".join(part.get("body", b"") for part in parts)
                if body:
                    body = await to_thread.run_sync(_translated, scope["path"], body)
                    MutableHeaders(scope=start)["Content-Length"] = str(len(body))
                await send(start)
                await send({"type": "http.response.body", "body": body})
            return None

        return await self._app(scope, receive, send_translated)


def _starts_json(message: Message) -> bool:
    if message["type"] != "http.response.start":
        return False
    headers = Headers(raw=message["headers"])
    return headers.get("content-type") in _JSON and "content-disposition" not in headers


def _translated(path: str, body: bytes) -> bytes:
    answer = json.loads(body)
    if path.startswith("/tmf-api/"):  # an order's values may have any shape
        return _orders(answer)
    # A stored topology is left whole: putting it back without its radios would delete them.
    if path == "/v1/examples" and "substrate" in answer:
        answer["substrate"] = {
            "nodes": [_only(_NODE, node) for node in answer["substrate"]["nodes"]],
            "links": [_only(_LINK, link) for link in answer["substrate"]["links"]],
        }
    return json.dumps(_in_old_terms(answer), separators=(",", ":")).encode()


def _orders(orders: Any) -> bytes:
    for order in orders if isinstance(orders, list) else [orders]:
        for item in order.get("serviceOrderItem", []):
            item["service"] = _only(_SERVICE, item["service"])
            if item["service"].get("state") == "reserved":
                del item["service"]["state"]
    return json.dumps(orders, separators=(",", ":")).encode()


def _in_old_terms(value: Any) -> Any:
    if isinstance(value, dict) and isinstance(value.get("plan"), dict) and "state" in value:
        _in_old_states(value)
    match value:
        case {"name": str(), "vnfs": [dict(), *_]}:
            _split_chains(value.get("chains", []), value["links"])
            return _part(value, _REQUEST)
        case {"version": int(), "definition": {"vnfs": list()} as template}:
            return value | {"definition": _template(template)}
        case {"coverage": {"cells": list(cells)}, "template": {"parameters": dict(parameters)}}:
            parameters.update({n: cells for n, v in parameters.items() if isinstance(v, dict)})
        case {"quota": dict(quota), "used": dict()}:
            quota.pop("may_preempt", None)
        case {"reasons": list(reasons)} | {"unplaced": list(reasons)}:
            for reason in reasons:
                reason["reason"] = (
                    reason["reason"] if reason["reason"] in _REASONS else "contention"
                )
        case list():
            return [_in_old_terms(item) for item in value]
    if isinstance(value, dict):
        return {key: _in_old_terms(inner) for key, inner in value.items()}
    return value


def _in_old_states(booked: Json) -> None:
    """One that has not begun is told as partial, with nothing placed, so that none is deployed."""
    if booked["state"] in NOT_BEGUN:
        booked["plan"] |= {"placements": {}, "routes": []}
    for field in ("state", "previous_state"):
        if booked.get(field) in _STATES:
            booked[field] = _STATES[booked[field]]
    if booked.get("cause") in _CAUSES:
        booked["cause"] = _CAUSES[booked["cause"]]


def _template(template: Json) -> Json:
    parts = [template, *([template["per_cell"]] if "per_cell" in template else [])]
    chains = [chain for part in parts for chain in part.get("chains", [])]
    _split_chains(chains, [link for part in parts for link in part["links"]])
    if "per_cell" in template:
        template["per_cell"] = _part(template["per_cell"], {*_PART, "at_cell"})
    return _part(template, _TEMPLATE)


def _part(part: Json, known: set[str]) -> Json:
    vnfs = [_only(_VNF, vnf) for vnf in part["vnfs"]]
    for vnf in vnfs:
        if plain := {k: v for k, v in vnf.pop("selector", {}).items() if isinstance(v, str)}:
            vnf["selector"] = plain
    links = [_only(_VIRTUAL_LINK, link) for link in part["links"]]
    return _only(known, part) | {"vnfs": vnfs, "links": links}


def _split_chains(chains: list[Json], links: list[Json]) -> None:
    """Share what is left of each chain's bound among its links that have none.

    A document that is read and sent back then still keeps to its latency.
    """
    by_ends = {frozenset((link["source"], link["target"])): link for link in links}
    for chain in chains:
        along = [by_ends[frozenset(pair)] for pair in pairwise(chain["vnfs"])]
        unbounded = [link for link in along if "max_latency_ms" not in link]
        left = _terms(chain["max_latency_ms"])
        for link in along:
            left.subtract(_terms(link.get("max_latency_ms", 0)))
        for link in unbounded:
            share = {name: round(amount / len(unbounded), 6) for name, amount in left.items()}
            base = share.pop("")
            link["max_latency_ms"] = {"base": base, "per": share} if share else max(base, 0)


def _terms(amount: Json | float) -> Counter[str]:
    """By parameter, with the constant under ''."""
    if isinstance(amount, dict):
        return Counter({"": amount["base"], **amount.get("per", {})})
    return Counter({"": amount})


def _only(known: set[str], document: Json) -> Json:
    return {field: value for field, value in document.items() if field in known}
