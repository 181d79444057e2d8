"""Operations that change nothing."""

from time import time

from benchmarks.soak.network import CELLS, QUOTAS
from benchmarks.soak.submissions import from_template, timestamp
from benchmarks.soak.turn import ENDED, REFUSED, TIME_LIMIT, Turn

_PLAN_FORMATS = [
    {"format": "osm", "nsd_id": "0b6c1b0e-7d0c-4c57-9a55-5b1f3f6f0a01"},
    {"format": "osm-config"},
    {"format": "kubernetes", "image": "example.org/vnf:1", "node_label": "site"},
]


def show_slice(turn: Turn) -> None:
    target = turn.pick()
    caller = target.tenant if turn.chance(0.8) else turn.tenant
    answer = turn.client.send(
        "GET", f"/v1/slices/{target.id}", caller=caller, refusals=["not_found"]
    )
    if answer.ok != (may_see := caller in (None, target.tenant)):
        turn.findings.add("lost" if may_see else "wrong", f"{caller} got {answer} for {target.id}")
    elif answer.ok:
        turn.promises.note_plan(answer.body)
        if answer.body["version"] < target.version:
            turn.findings.add("lost", f"version {target.version} of {target.id}")


def list_slices(turn: Turn) -> None:
    filters = [{"order": "newest"}, {"at_risk": True}, {"state": "degraded,preempted"}]
    query = turn.rng.choice([*filters, {"node": turn.rng.choice(CELLS)}]) | {"limit": 5}
    for each in turn.client.get("/v1/slices", query=query, caller=turn.tenant)["items"]:
        turn.promises.note_plan(each)
        if turn.tenant not in (None, each["tenant"]):
            turn.findings.add("wrong", f"{turn.tenant} was shown {each['id']}")


def list_plans(turn: Turn) -> None:
    target = turn.pick()
    page = turn.client.get(f"/v1/slices/{target.id}/plans", caller=target.tenant)
    for version, each in enumerate(page["items"], 1):
        turn.promises.note_plan({"id": target.id, "version": version, "plan": each["plan"]})


def show_residual(turn: Turn) -> None:
    query = turn.rng.choice([{}, {"from": timestamp(time() + 3)}])
    report = turn.client.get(f"{turn.path}/residual", query=query, caller="reader")
    free = [n for node in report["nodes"] for n in node["residual"].values()]
    if min(*free, *(link["residual"] for link in report["links"])) < 0:
        turn.findings.add("overbooked", f"the residual of {turn.substrate} is negative")


def show_policies(turn: Turn) -> None:
    path = f"{turn.path}/radio-policies"
    if turn.chance(0.2):
        query = {"node": turn.rng.choice(CELLS), "format": turn.rng.choice(["ocudu", "o1"])}
        turn.client.get(path, query=query)
        return
    for cell in turn.client.get(path, caller="reader")["items"]:
        if sum(policy["rRMPolicyMinRatio"] for policy in cell["policies"]) > 100:
            turn.findings.add("overbooked", f"the policies of {turn.substrate}: {cell}")


def show_tenant(turn: Turn) -> None:
    tenant = turn.rng.choice(list(QUOTAS))
    turn.client.get(f"/v1/tenants/{tenant}", caller=tenant)


def show_usage(turn: Turn) -> None:
    period = {"from": timestamp(time() - 3), "until": timestamp(time() + 10)}
    query = period | {"node": turn.rng.choice(CELLS), "format": turn.rng.choice(["json", "csv"])}
    turn.client.get(f"{turn.path}/usage", query=query, caller="reader")


def export_plan(turn: Turn) -> None:
    target = turn.pick("active", "partial", "degraded")
    query = turn.rng.choice(_PLAN_FORMATS) | {"allow_partial": True}
    path, refusals = f"/v1/slices/{target.id}/export", (*ENDED, "not_exportable")
    turn.client.get(path, query=query, caller=target.tenant, refusals=refusals)


def export_network(turn: Turn) -> None:
    choices = [("export", "graphml"), ("residual", "csv"), ("residual", "xlsx")]
    route, file_format = turn.rng.choice(choices)
    turn.client.get(f"{turn.path}/{route}", query={"format": file_format})


def audit(turn: Turn) -> None:
    if problems := turn.client.get(f"{turn.path}/audit")["problems"]:
        turn.findings.add("wrong", f"the audit of {turn.substrate}: {problems}")


def scrape_metrics(turn: Turn) -> None:
    turn.client.get("/metrics", caller="reader")


def report_risks(turn: Turn) -> None:
    if turn.chance(0.2):
        turn.client.get(f"{turn.path}/risks")
    else:
        target = turn.pick()
        turn.client.get(f"/v1/slices/{target.id}/risks", caller=target.tenant, refusals=ENDED)


def count_headroom(turn: Turn) -> None:
    body = from_template(turn.rng, turn.substrate) | {"name": turn.name}
    query = TIME_LIMIT | {"up_to": 3} | ({"tenant": turn.tenant} if turn.tenant else {})
    route = "headroom/cells" if turn.chance(0.2) else "headroom"
    turn.client.send("POST", f"{turn.path}/{route}", body, query=query, refusals=REFUSED)
    turn.promises.refused.add(turn.name)


def find_upgrades(turn: Turn) -> None:
    body = {k: v for k, v in turn.submission().items() if k != "expires_at"}
    turn.client.send("POST", f"{turn.path}/upgrades", body, query=TIME_LIMIT, refusals=REFUSED)
    turn.promises.refused.add(turn.name)
