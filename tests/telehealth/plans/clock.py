"""A clock that tests set, and the periodic tasks that read it."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from unittest import mock

from django.utils import timezone

from telehealth.desk import reminders
from telehealth.investigations.services import chase_overdue
from telehealth.plans.clinic_visits import chase_visits
from telehealth.plans.services import open_due


class Clock:
    def __init__(self, start):
        self.at = datetime.fromisoformat(start).replace(tzinfo=UTC)

    def now(self, tz=None):
        self.at += timedelta(microseconds=1)
        return self.at.astimezone(tz)

    def sweep(self):
        open_due()
        reminders.send_due()
        chase_overdue()
        chase_visits()

    def go(self, *, every=None, **span):
        """Move on, sweeping after each `every`, or only at the end."""
        end = self.at + timedelta(**span)
        while self.at < end:
            self.at = min(end, self.at + every) if every else end
            self.sweep()


@contextmanager
def clock_at(start):
    """Set Django's clock, in UTC. A field's default holds `now` itself, so its source is set."""
    clock = Clock(start)

    class Source(type):
        now = clock.now

        def __instancecheck__(cls, value):
            return isinstance(value, datetime)

    with mock.patch.object(timezone, "datetime", Source("datetime", (), {})):
        yield clock
