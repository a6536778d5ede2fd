"""How a murmur has changed between two examinations, place by place."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from telehealth.heart.sounds import Sound


@dataclass(frozen=True)
class Change:
    """One place, then and now. Either sound is None if that examination has none there."""

    then: Sound | None
    now: Sound | None
    repeats_db: float | None
    """The most that a murmur's level differs between this patient's repeats of one occasion."""

    @property
    def either(self) -> Sound:
        sound = self.now or self.then
        assert sound is not None
        return sound

    @property
    def words(self) -> str:
        """Say what changed. Levels from unlike settings are never subtracted."""
        if not (self.then and self.now):
            return "Recorded on one occasion only."
        then_db, now_db = _level_db(self.then), _level_db(self.now)
        if then_db is None or now_db is None:
            return "A murmur's level was not measured on both occasions."
        if self.then.setting != self.now.setting or self.now.setting[0] is None:
            return "The levels cannot be compared without the same place, posture and sensor."
        step_db = round(now_db - then_db)
        said = (
            f"{abs(step_db)} dB {'louder' if step_db > 0 else 'fainter'} now"
            if step_db
            else "As loud as before"
        )
        if self.repeats_db is None:
            return f"{said}. No place was repeated, so its chance variation is not known."
        relation = "more than" if abs(step_db) > round(self.repeats_db) else "within"
        return f"{said}, which is {relation} the {self.repeats_db:.0f} dB between repeats."


def changes(then: Sequence[Sound], now: Sequence[Sound]) -> list[Change]:
    """Pair each place's sounds, in the same posture and by the same sensor where there are such."""
    steps_db = [
        abs(one_db - other_db)
        for sounds in (then, now)
        for one, other in combinations(sounds, 2)
        if one.setting == other.setting and one.setting[0] is not None
        if (one_db := _level_db(one)) is not None and (other_db := _level_db(other)) is not None
    ]
    found = []
    for where in dict.fromkeys(sound.setting[0] for sound in (*now, *then)):
        earlier, later = _at(where, then), _at(where, now)
        pair = min(((a, b) for b in later for a in earlier), key=lambda pair: _mismatch(*pair))
        found.append(Change(*pair, max(steps_db, default=None)))
    return sorted(found, key=lambda change: change.either.number)


def _at(where: object, sounds: Sequence[Sound]) -> Sequence[Sound | None]:
    found: list[Sound | None] = [sound for sound in sounds if sound.setting[0] == where]
    return found or [None]


def _mismatch(then: Sound | None, now: Sound | None) -> tuple[bool, bool]:
    both_worked = all(one.worked for one in (then, now) if one)
    return not both_worked, not (then and now and then.setting == now.setting)


def _level_db(sound: Sound) -> float | None:
    result = sound.result
    return result.murmur_level_db if result and result.murmur == "present" else None
