"""Operations on slices, through TMF641 and CAMARA."""

from time import time

from benchmarks.soak.booking import release_by
from benchmarks.soak.network import CELLS, Json, location
from benchmarks.soak.submissions import from_template, timestamp, window
from benchmarks.soak.turn import Turn

_ORDERS = "/tmf-api/serviceOrdering/v4/serviceOrder"
_CAMARA = "/network-slice-booking/v0.2rc1/slices"
_CAMARA_REFUSALS = (
    "NETWORK_SLICE_BOOKING.RESOURCES_INSUFFICIENT",
    "QUOTA_EXCEEDED",
    "OUT_OF_RANGE",
)


def order(turn: Turn) -> None:
    """Adds a slice, and perhaps modifies or deletes another."""
    items, caller = [{"id": "1", "action": "add", "service": _new_service(turn)}], turn.tenant
    if turn.chance(0.6):
        target = turn.pick()
        caller, service = target.tenant, {"id": target.id}
        if target.template:
            service["serviceCharacteristic"] = [
                {"name": "users", "value": turn.rng.randint(9, 999)}
            ]
            items.append({"id": "2", "action": "modify", "service": service})
        else:
            turn.ledger.may_release.add(target.id)
            items.append({"id": "2", "action": "delete", "service": service})
    body = {"externalId": turn.name, "serviceOrderItem": items}
    placed = turn.client.send("POST", _ORDERS, body, caller=caller, key=turn.name).body
    for item in placed["serviceOrderItem"]:
        match item["action"], item["state"]:
            case "add", "completed":
                turn.promises.booked.add(item["service"]["id"])
            case "delete", "completed":
                turn.promises.released.add(item["service"]["id"])
            case "modify", "completed":
                pass
            case action, "failed" if int(item["errorMessage"][0]["status"]) < 500:
                turn.promises.refused.update([turn.name] if action == "add" else [])
            case _:
                turn.findings.add("wrong", f"the order {turn.name} ended with {item}")


def _new_service(turn: Turn) -> Json:
    wanted, times = from_template(turn.rng, turn.substrate), window(turn.rng)
    values = wanted["parameters"] | {"substrate": turn.substrate}
    dates = {"starts_at": "startDate", "expires_at": "endDate"}
    return {
        "name": turn.name,
        "serviceSpecification": {"id": wanted["template"]},
        "serviceCharacteristic": [{"name": name, "value": v} for name, v in values.items()],
        **{dates[name]: moment for name, moment in times.items()},
    }


def book_by_camara(turn: Turn) -> None:
    place, start = location(turn.substrate, turn.rng.randrange(len(CELLS))), round(time())
    start += turn.rng.randint(0, 4)
    body = {
        "serviceTime": {"startDate": timestamp(start), "endDate": timestamp(start + 10)},
        "serviceArea": {
            "areaType": "CIRCLE",
            "center": {"latitude": place["lat"], "longitude": place["lon"]},
            "radius": 300,
        },
        "sliceQosProfile": {
            "maxNumOfDevices": turn.rng.randint(1, 5),
            "downStreamRatePerDevice": {"value": turn.rng.randint(5, 20), "unit": "Mbps"},
        },
    }
    answer = turn.client.send(
        "POST", _CAMARA, body, caller=turn.tenant, key=turn.name, refusals=_CAMARA_REFUSALS
    )
    if answer.ok:
        slice_id = answer.body["sliceId"]
        turn.promises.booked.add(slice_id)
        if turn.chance(0.3):
            release_by(turn, f"{_CAMARA}/{slice_id}", slice_id, turn.tenant)
