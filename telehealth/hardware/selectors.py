"""Reading the registry."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Count, Prefetch, Q, QuerySet

from devices.models import DeviceModel, Loan, Unit
from telehealth.accounts.models import User
from telehealth.accounts.searching import matching_people
from telehealth.core.folding import fold
from telehealth.hardware.models import DeviceUse
from telehealth.recordings.models import Analysis

_SUSPECT_SHARE, _SUSPECT_AFTER = 0.4, 5


@dataclass(frozen=True)
class UnitSummary:
    unit: Unit
    holder: User | None
    judged: int
    """Recordings whose newest analysis found either a result or a poor signal."""
    poor: int

    @property
    def poor_percent(self) -> float | None:
        return 100 * self.poor / self.judged if self.judged else None

    @property
    def is_suspect(self) -> bool:
        return self.judged >= _SUSPECT_AFTER and self.poor >= _SUSPECT_SHARE * self.judged


def with_loans(units: QuerySet[Unit]) -> QuerySet[Unit]:
    """Ready for `holder_of`."""
    current = Loan.objects.filter(returned_at=None).select_related("holder")
    return units.prefetch_related(Prefetch("loans", current, to_attr="open_loans"))


def holder_of(unit: Unit) -> User | None:
    loans: list[Loan] = vars(unit)["open_loans"]
    return loans[0].holder if loans else None


def summaries(units: Iterable[Unit]) -> list[UnitSummary]:
    """The units must come from `with_loans`."""
    units = list(units)
    poor = Q(recording__analysis__status=Analysis.Status.POOR_SIGNAL)
    judged = DeviceUse.objects.filter(
        poor | Q(recording__analysis__status=Analysis.Status.OK), unit__in=units
    )
    rows = judged.values("unit").annotate(judged=Count("pk"), poor=Count("pk", filter=poor))
    counts = {row["unit"]: (row["judged"], row["poor"]) for row in rows}
    return [UnitSummary(unit, holder_of(unit), *counts.get(unit.pk, (0, 0))) for unit in units]


def matching(units: QuerySet[Unit], search: str) -> QuerySet[Unit]:
    if not search:
        return units
    held = Loan.objects.filter(
        returned_at=None, holder__in=User.objects.filter(matching_people(search))
    )
    models = [one for one in DeviceModel.objects.all() if fold(search) in fold(one.name)]
    return units.filter(
        Q(serial__icontains=search) | Q(model__in=models) | Q(pk__in=held.values("unit"))
    )
