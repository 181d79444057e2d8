"""Operations on slices, through `/v1`."""

from benchmarks.soak.accounting import seconds
from benchmarks.soak.network import Json
from benchmarks.soak.submissions import resized
from benchmarks.soak.turn import ENDED, REFUSED, TIME_LIMIT, NoTarget, Turn

_LEAST_LIVE = 50  # releases leave this many, so that the networks stay nearly full


def book(turn: Turn) -> None:
    body, query = turn.submission(), _options(turn)
    if "preempt" in query:
        body["priority"] = 50
    answer = turn.client.send(
        "POST", f"{turn.path}/slices", body, query=query, caller=turn.tenant, key=turn.name,
        refusals=(*REFUSED, "invalid_input"),
    )  # fmt: skip
    if answer.status == 201:
        _note_booking(turn, body, answer.body)
    else:
        _note_refusal(turn, [body], answer.body)


def book_batch(turn: Turn) -> None:
    bodies = [turn.submission(f"-{n}") for n in range(turn.rng.randint(2, 4))]
    answer = turn.client.send(
        "POST", f"{turn.path}/batches", {"slices": bodies}, query=_options(turn),
        caller=turn.tenant, key=turn.name, refusals=["invalid_input"],
    )  # fmt: skip
    if not answer.ok:
        return _note_refusal(turn, bodies, answer.body)
    for body, result in zip(bodies, answer.body["results"], strict=True):
        if "id" in result:
            _note_booking(turn, body, result)
        else:
            turn.promises.refused.add(body["name"])
    return None


def resize(turn: Turn) -> None:
    target = turn.pick()
    body = resized(turn.rng, turn.name, target)
    answer = turn.client.send(
        "PUT", f"/v1/slices/{target.id}", body, query=TIME_LIMIT, caller=target.tenant,
        refusals=(*REFUSED, *ENDED, "invalid_input"),
    )  # fmt: skip
    if answer.ok:
        _check_is_as_asked(turn, body, answer.body)
        turn.promises.note_plan(answer.body)
    elif not answer.was_repeated:
        _note_refusal(turn, [body], answer.body)


def confirm(turn: Turn) -> None:
    target = turn.pick("held")
    path = f"/v1/slices/{target.id}/confirmation"
    answer = turn.client.send("POST", path, caller=target.tenant, refusals=ENDED)
    if answer.ok:
        turn.promises.note_plan(answer.body)
        if answer.body.get("held_until"):
            turn.findings.add("lost", f"the confirmation of {target.id}")


def release(turn: Turn) -> None:
    if len(turn.ledger.live) <= _LEAST_LIVE:
        raise NoTarget
    target = turn.pick()
    release_by(turn, f"/v1/slices/{target.id}", target.id, target.tenant)


def release_by(turn: Turn, path: str, slice_id: str, caller: str | None = None) -> None:
    turn.ledger.may_release.add(slice_id)
    turn.client.send("DELETE", path, caller=caller)
    turn.promises.released.add(slice_id)


def _options(turn: Turn) -> Json:
    options = TIME_LIMIT | {"objective": turn.rng.choice(["balanced", "latency", "acceptance"])}
    if turn.chance(0.12):
        options["hold_seconds"] = turn.rng.randint(1, 5)
    if turn.chance(0.05):
        options["dry_run"] = True
    if turn.tenant in (None, "acme") and turn.chance(0.2):
        options["preempt"] = True
    elif turn.tenant != "globex" and turn.chance(0.1):
        options["admission"] = "partial"
    return options


def _note_booking(turn: Turn, body: Json, booked: Json) -> None:
    _check_is_as_asked(turn, body, booked)
    turn.promises.note_booking(booked)


def _note_refusal(turn: Turn, bodies: list[Json], problem: Json) -> None:
    turn.promises.refused.update(body["name"] for body in bodies)
    if problem.get("code") == "invalid_input":
        # A window of seconds may be over on arrival, or have begun before a resize moves it.
        pointers = [error.get("pointer", "") for error in problem["errors"]]
        if not all(pointer.endswith(("/starts_at", "/expires_at")) for pointer in pointers):
            turn.findings.add("wrong", f"{bodies} is taken for invalid: {problem}")


def _check_is_as_asked(turn: Turn, body: Json, booked: Json) -> None:
    def terms(request: Json) -> list[object]:
        demands = [vnf["demand"] for vnf in request["vnfs"]] if "vnfs" in body else None
        return [request["name"], seconds(request.get("expires_at")), demands]

    if terms(body) != terms(booked["request"]):
        turn.findings.add("wrong", f"{body} was booked as {booked['request']}")
