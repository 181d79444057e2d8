"""Many recoveries of the same bookings, each of which is prepared only once."""

from collections.abc import Iterable, Sequence

from app.embedding.core.network import Network
from app.embedding.repair.recovery import Recovery, RecoveryRun
from app.embedding.repair.repairable import Repairable
from app.embedding.residual import Residual
from app.model.options import Effort
from app.model.plan import Plan
from app.model.usage import Booking


class Recoverer:
    """Threads may share one. A booking must always come with the same former plan."""

    def __init__(self, network: Network, bookings: Iterable[Booking]) -> None:
        self._network = network
        # By the identity of the plan, which the booking keeps alive.
        self._bookings = {id(each.plan): each for each in bookings}
        self._prepared: dict[int, Repairable] = {}

    def _prepare(
        self, bookings: Sequence[Booking], former: Sequence[Plan | None]
    ) -> list[Repairable]:
        found = []
        for at, booking in enumerate(bookings):
            if (known := self._prepared.get(key := id(booking.plan))) is None:
                known = Repairable(self._network, booking, former[at] if former else None)
                if key in self._bookings:
                    self._prepared[key] = known
            found.append(known)
        return found

    def without_reasons(
        self,
        residual: Residual,
        bookings: Sequence[Booking],
        effort: Effort,
        former: Sequence[Plan | None],
    ) -> Recovery:
        """Like `recover`, but no plan says why it lacks VNFs."""
        run = RecoveryRun(residual, self._prepare(bookings, former), effort)
        return Recovery([each.bare_plan() for each in run.slices], run.cut_short)

    def degraded(
        self,
        residual: Residual,
        bookings: Sequence[Booking],
        effort: Effort,
        former: Sequence[Plan | None],
    ) -> list[bool]:
        """Whether `recover` would leave each short of a VNF. Here `residual` has them booked."""
        slices = self._prepare(bookings, former)
        for each in slices:
            if each.is_valid:
                residual = each.load.given_back_to(residual)
            else:
                residual = residual.releasing(each.booking.usage())
        run = RecoveryRun(residual, slices, effort, wants_plans=False)
        return [each.is_cut_off or bool(each.missing()) for each in run.slices]
