"""Rounds of equal length, as plans and studies count them, and hours in a person's own day."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

MORNING_HOUR = 9
_WAKING_HOURS = range(8, 21)


@dataclass(frozen=True)
class Schedule:
    """Rounds that are counted from 0 in calendar days, so that no clock change can shift them."""

    start: date
    round_days: int

    def round_on(self, day: date) -> int:
        return (day - self.start).days // self.round_days

    def first_day(self, index: int) -> date:
        return self.start + timedelta(index * self.round_days)

    def last_day(self, index: int) -> date:
        return self.first_day(index + 1) - timedelta(1)


def at_hour(day: date, zone: tzinfo, hour: int = MORNING_HOUR) -> datetime:
    """Return the moment at which a zone's clocks first reach an hour of a day."""
    return datetime.combine(day, time(hour), zone).astimezone(UTC)


def when_awake(moment: datetime, zone: tzinfo) -> datetime:
    """Return the moment itself if it is in the zone's daytime, and otherwise the next morning."""
    local = moment.astimezone(zone)
    if local.hour in _WAKING_HOURS:
        return moment
    return at_hour(local.date() + timedelta(local.hour > MORNING_HOUR), zone)
