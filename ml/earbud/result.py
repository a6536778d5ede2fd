"""The result of a fit check. docs/earbuds.md explains each field."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar

import ml.earbud.wording  # noqa: F401 (a stored result names its messages)
from ml.core.fields import GUEST, PATIENT, ForGuests, ForPatient, Measure
from ml.core.result import Result
from signals.messages import Audience, gettext_noop


@dataclass(frozen=True)
class EarFit:
    side: ForGuests[str]
    seal: ForGuests[str]
    bass_db: ForPatient[float | None]
    depth_ratio: ForPatient[float | None]
    eta: ForPatient[float | None]


@dataclass(frozen=True, kw_only=True)
class FitResult(Result):
    plot_audiences: ClassVar[Mapping[str, Audience]] = dict.fromkeys(
        ("left", "right", "only"), PATIENT
    )

    seal: Annotated[str | None, GUEST, Measure(gettext_noop("Seal"))] = None
    ears: ForGuests[tuple[EarFit, ...] | None] = None
    earprint_distance: Annotated[float | None, PATIENT, Measure("Earprint distance", "{:.2f}")] = (
        None
    )
    earprint_threshold: ForPatient[float | None] = None
    same_wearer: Annotated[bool | None, PATIENT, Measure("Same wearer")] = None
