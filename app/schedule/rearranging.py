"""Chooses the slices that defragmentation may move, so that no move breaks a promise."""

from collections.abc import Iterator, Sequence

from app.embedding.residual import Residual
from app.model.slices import Slice
from app.model.usage import Usage
from app.model.window import ALWAYS, Window
from app.schedule.calendar import Calendar


def scopes(
    calendar: Calendar, booked: Sequence[Slice], newcomer: Window | None
) -> Iterator[tuple[Residual, list[Slice]]]:
    """Sets of slices to try in turn, each with a residual that counts them as free.

    The solver knows no time, so all in one set are taken to run whenever any of them does. Slices
    that outlast a newcomer thus cost it the room that is promised for other times, and it is first
    tried without them.
    """
    windows = [newcomer] if newcomer else []
    within = [each for each in booked if newcomer and newcomer.covers(each.window)]
    if newcomer and len(within) < len(booked) and calendar.has_promises:
        yield _movable(calendar, within, windows)
    yield _movable(calendar, booked, windows)


def _movable(
    calendar: Calendar, booked: Sequence[Slice], windows: Sequence[Window]
) -> tuple[Residual, list[Slice]]:
    holdings = {each.id: each.holding for each in booked}
    while True:
        own = [holdings[each.id] for each in booked]
        during = Window.around(*[*(each.window for each in own), *windows] or [ALWAYS])
        residual, usage = calendar.releasing(*own).over(during), Usage()
        for each in own:
            usage.update(each.usage)
        # What shares its room with others in time stays where it is.
        shared = {pool for pool, amount in usage.items() if amount > residual.free(pool)}
        if not shared:
            return residual, list(booked)
        sharing = [each for each in booked if not shared.isdisjoint(holdings[each.id].usage)]
        # On a cell that an S-NSSAI clash has barred, even those that last throughout lack room.
        staying = {e.id for e in sharing if e.window != during} or {e.id for e in sharing}
        booked = [each for each in booked if each.id not in staying]
