"""What is known about a recording beyond its sound. It goes into the pipeline with the sound."""

from dataclasses import dataclass

from ml.core import wording
from signals.messages import Message

SENSORS = ("phone", "stethoscope")
PLACES = ("aortic", "pulmonary", "erb", "tricuspid", "mitral")
POSTURES = ("sitting", "leaning", "lying", "left_side", "standing")
SEALS = ("sealed", "leaky", "open")


@dataclass(frozen=True, kw_only=True)
class Context:
    """Each field is None where it is not known. A pipeline ignores those that it has no use for."""

    sensor: str | None = None
    """What heard the chest."""
    age_years: int | None = None
    place: str | None = None
    posture: str | None = None
    cuff_mmhg: tuple[float, float] | None = None
    """A cuff's systolic and diastolic pressure."""
    seal: str | None = None
    """What the earbuds' fit check found just before the recording."""
    same_wearer: bool | None = None
    """Whether that check matched the patient's earprint."""
    setup_passed: bool | None = None
    """Whether the earphones passed their check before an artery exam."""

    def __post_init__(self) -> None:
        choices = {"sensor": SENSORS, "place": PLACES, "posture": POSTURES, "seal": SEALS}
        for name, known in choices.items():
            if (given := getattr(self, name)) not in (None, *known):
                raise ValueError(f"Unknown {name} {given!r}. Choose from: {', '.join(known)}.")
        high, low = self.cuff_mmhg or (120, 80)
        if not (50 <= high <= 300 and 20 <= low <= 200 and low < high):
            raise ValueError(
                "A blood pressure needs systolic_mmhg, from 50 to 300, and a lower "
                "diastolic_mmhg, from 20 to 200."
            )

    @property
    def warnings(self) -> tuple[Message, ...]:
        """The doubts that the fit check raised, which hold for a recording of any kind."""
        found = {
            wording.SOMEONE_ELSE: self.same_wearer is False,
            wording.EARBUD_LOOSE: self.seal == "leaky",
            wording.EARBUD_OUT: self.seal == "open",
        }
        return tuple(warning for warning, holds in found.items() if holds)


NO_CONTEXT = Context()
