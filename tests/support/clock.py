"""A clock that stands still until a test moves it, for a service in the test's own process."""

from datetime import UTC, datetime, timedelta

from app.model import base
from app.service.background.failures import Backoff
from app.service.repair.heal import heal
from app.service.slices.timekeeping import keep_time

# For a service whose starts, ends and healing happen only in `Clock.run`.
NO_BACKGROUND = {"housekeeping_seconds": 86_400}


class Clock:
    """Times are given in hours from its start."""

    def __init__(self, monkeypatch, service):
        self._context = service.context
        self._start = datetime.now(UTC).replace(microsecond=0)
        self.hour = 0

        class StillADatetime(type):
            def __instancecheck__(cls, value):
                return isinstance(value, datetime)

        standing = StillADatetime("datetime", (), {"now": lambda _: self.moment(self.hour)})
        monkeypatch.setattr(base, "datetime", standing)

    def moment(self, hour):
        return self._start + timedelta(hours=hour)

    def at(self, hour):
        """As the service writes it."""
        return None if hour is None else self.moment(hour).isoformat().replace("+00:00", "Z")

    def hour_of(self, text):
        return text and (datetime.fromisoformat(text) - self._start) / timedelta(hours=1)

    def window(self, start, end):
        """The fields of a request."""
        return self._given(starts_at=start, expires_at=end)

    def period(self, start, end):
        """The options of a query."""
        return self._given(**{"from": start, "until": end})

    def run(self, site, to=None):
        """Move on to that hour, and do what the background would do there."""
        self.hour = self.hour if to is None else to
        keep_time(self._context, site.name, Backoff())
        heal(self._context, site.name)

    def _given(self, **hours):
        return {name: self.at(hour) for name, hour in hours.items() if hour is not None}
