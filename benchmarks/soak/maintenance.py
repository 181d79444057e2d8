"""The operator's changes to networks and quotas."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.soak import network
from benchmarks.soak.network import CELLS, CORES, EDGES, QUOTAS, SPARE_CELL, Json
from benchmarks.soak.promises import not_up
from benchmarks.soak.turn import REFUSED, TIME_LIMIT, NoTarget, Turn

_MOST_NOT_UP = 2
_NODES = [*CELLS, *EDGES, *EDGES, *CORES]
_LINKS = [link["id"] for n in range(len(CELLS)) for link in network.uplinks(n)]
_DUCTS = {
    link["risks"][0]: [
        other["id"] for other in network.topology("north")["links"]
        if other.get("risks") == link["risks"]
    ]
    for link in network.topology("north")["links"] if "risks" in link
}  # fmt: skip
_locks: defaultdict[tuple[str, str], threading.Lock] = defaultdict(threading.Lock)


@contextmanager
def _alone(turn: Turn, what: str) -> Iterator[None]:
    """One change of each kind at a time, so that the clients know what the outcome must be."""
    lock = _locks[turn.substrate, what]
    if not lock.acquire(blocking=False):
        raise NoTarget
    try:
        yield
    finally:
        lock.release()


def change_states(turn: Turn) -> None:
    """Fails, drains or restores a node, a link or a duct."""
    with _alone(turn, "states"):
        states = turn.promises.states[turn.substrate]
        if len(troubled := list(not_up(states))) >= turn.rng.randint(1, _MOST_NOT_UP):
            name, state = turn.rng.choice(troubled), turn.rng.choice(["up"] * 5 + ["down"])
            kind = "nodes" if name in _NODES else "links"
        else:
            kind, names = turn.rng.choice(
                [("nodes", _NODES), ("nodes", _NODES), ("links", _LINKS), ("risks", list(_DUCTS))]
            )
            name, state = turn.rng.choice(names), turn.rng.choice(["down", "down", "draining"])
        query = TIME_LIMIT | {"dry_run": turn.chance(0.1)}
        answer = turn.client.send("POST", f"{turn.path}/states", {kind: {name: state}}, query=query)
        if not query["dry_run"]:
            states |= dict.fromkeys(_DUCTS.get(name, [name]), state)
            _note_plans(turn, answer.body)


def patch(turn: Turn) -> None:
    with _alone(turn, "topology"):
        now = turn.promises.topologies[turn.substrate]
        body = _random_patch(turn, now)
        query = TIME_LIMIT | {"recover": turn.chance(0.7)}
        # Removing a node twice is an error, so that is what a repeat may get.
        refusals = ("in_use", "invalid_input") if "remove_nodes" in body else ("in_use",)
        answer = turn.client.send("PATCH", turn.path, body, query=query, refusals=refusals)
        if answer.ok:
            _note_plans(turn, answer.body)
        if answer.ok or (answer.status == 422 and answer.was_repeated):
            turn.promises.topologies[turn.substrate] = _patched(now, body)
        elif answer.status == 422 or query["recover"]:
            turn.findings.add("wrong", f"the patch {body} was refused: {answer.body}")


def _random_patch(turn: Turn, now: Json) -> Json:
    rng, original = turn.rng, network.topology(turn.substrate)
    factor = rng.choice([0.5, 0.8, 1, 1.2])
    if turn.chance(0.4):
        node = rng.choice(original["nodes"])
        node["capacity"]["cpu"] = round(node["capacity"]["cpu"] * factor)
        if "radio" in node and turn.chance(0.3):
            node["radio"]["bandwidth_mhz"] = 40
        return {"nodes": [node]}
    if turn.chance(0.6):
        link = rng.choice(original["links"])
        latency_ms = round(link["latency_ms"] * rng.choice([1, 1, 1.3]), 3)
        changes = {"bandwidth": round(link["bandwidth"] * factor), "latency_ms": latency_ms}
        return {"links": [link | changes]}
    if any(node["id"] == SPARE_CELL for node in now["nodes"]):
        return {"remove_nodes": [SPARE_CELL]}
    spare = len(CELLS)
    return {"nodes": [network.cell(turn.substrate, spare)], "links": network.uplinks(spare)}


def _patched(topology: Json, body: Json) -> Json:
    gone = set(body.get("remove_nodes", []))
    nodes = {node["id"]: node for node in topology["nodes"] + body.get("nodes", [])}
    links = {link["id"]: link for link in topology["links"] + body.get("links", [])}
    return {
        "nodes": [node for name, node in nodes.items() if name not in gone],
        "links": [link for link in links.values() if link["source"] not in gone],
    }


def defragment(turn: Turn) -> None:
    body: Json = {"max_moves": turn.rng.randint(1, 4)}
    if turn.chance(0.6):
        wanted = turn.submission()
        body["make_room_for"] = {k: v for k, v in wanted.items() if k != "expires_at"}
    query = TIME_LIMIT | ({"tenant": turn.tenant} if turn.tenant and len(body) > 1 else {})
    path = f"{turn.path}/defragmentations"
    answer = turn.client.send("POST", path, body, query=query, key=turn.name, refusals=REFUSED)
    if not answer.ok:
        turn.promises.refused.add(turn.name)
        return
    _note_plans(turn, answer.body)
    if answer.body["admitted"]:
        turn.promises.note_booking(answer.body["admitted"])
    moves = answer.body["moves"]
    if len(moves) > body["max_moves"] or any(move["to"] is None for move in moves):
        turn.findings.add("wrong", f"{body} moved too much, or dropped a VNF: {moves}")


def change_quota(turn: Turn) -> None:
    tenant = turn.rng.choice(list(QUOTAS))
    quota = QUOTAS[tenant] | ({"slices": turn.rng.randint(4, 12)} if turn.chance(0.3) else {})
    turn.client.send("PUT", f"/v1/tenants/{tenant}", {"quota": quota})


def _note_plans(turn: Turn, rearrangement: Json) -> None:
    for each in rearrangement["slices"]:
        turn.promises.note_plan(each)
