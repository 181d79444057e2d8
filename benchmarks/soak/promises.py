"""What the clients were told, to be compared with what was committed."""

from collections import defaultdict

from benchmarks.soak.accounting import Network, outline
from benchmarks.soak.findings import Findings
from benchmarks.soak.ledger import Ledger
from benchmarks.soak.network import SUBSTRATES, Json, topology


class Promises:
    def __init__(self) -> None:
        self.booked: set[str] = set()
        self.released: set[str] = set()
        self.refused: set[str] = set()  # names, of which each request has its own; dry runs too
        self.plans: list[tuple[str, int, int]] = []
        self.topologies = {name: topology(name) for name in SUBSTRATES}
        self.states: defaultdict[str, dict[str, str]] = defaultdict(dict)

    def note_plan(self, shown: Json) -> None:
        self.plans.append((shown["id"], shown["version"], outline(shown["plan"])))

    def note_booking(self, shown: Json) -> None:
        self.booked.add(shown["id"])
        self.note_plan(shown)

    def check(self, ledger: Ledger, findings: Findings) -> None:
        """While no request is under way. Each fault is reported once."""
        stored = ledger.live.keys() | ledger.released
        for slice_id in self.booked - stored:
            findings.add("lost", f"the booking {slice_id}")
        for slice_id in stored - self.booked:
            findings.add("wrong", f"{slice_id} was booked, and no client was told")
        for slice_id in self.released - ledger.released:
            findings.add("lost", f"the release of {slice_id}")
        for slice_id, version, told in self.plans:
            if ledger.outlines.get((slice_id, version)) != told:
                findings.add("lost", f"version {version} of {slice_id}, as a client was told it")
        for name in self.refused & ledger.names:
            findings.add("wrong", f"{name} was refused or a dry run, and yet committed")
        self.booked, self.released, self.refused, self.plans = set(stored), set(), set(), []
        for name in SUBSTRATES:
            if Network(self.topologies[name]).capacity != ledger.networks[name].capacity:
                findings.add("lost", f"a patch of {name}")
            if not_up(self.states[name]) != not_up(ledger.states[name]):
                findings.add("lost", f"a change of state on {name}")


def not_up(states: dict[str, str]) -> dict[str, str]:
    return {element: state for element, state in states.items() if state != "up"}
