"""Reading the registry."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from statistics import median
from uuid import UUID

from django.db.models import Count, Prefetch, Q, QuerySet
from django.utils import timezone

from devices.models import DeviceModel, Loan, Unit
from telehealth.accounts.models import User
from telehealth.accounts.searching import matching_people
from telehealth.core.folding import fold
from telehealth.hardware.models import DeviceUse
from telehealth.recordings.models import Analysis

_SUSPECT_SHARE, _SUSPECT_AFTER = 0.4, 5
_USUAL_FOR, _FEWEST_FIGURES, _WORSE_DB = timedelta(days=180), 3, 6


@dataclass(frozen=True)
class UnitSummary:
    unit: Unit
    holder: User | None
    judged: int
    """Recordings whose newest analysis found either a result or a poor signal."""
    poor: int
    figures_db: Sequence[float]
    """How far the heart stood over the noise, in each recent recording."""
    peers_db: float | None
    """The median of `usual_db` over the other units of its model."""

    @property
    def usual_db(self) -> float | None:
        return median(self.figures_db) if self.figures_db else None

    @property
    def hears_badly(self) -> bool:
        if self.peers_db is None or len(self.figures_db) < _FEWEST_FIGURES:
            return False
        return median(self.figures_db) <= self.peers_db - _WORSE_DB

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
    figures, found = _heart_over_noise_db(units), []
    for unit in units:
        of_model = figures[unit.model_id]
        peers = [median(own) for pk, own in of_model.items() if pk != unit.pk]
        hearing = of_model.get(unit.pk, []), median(peers) if peers else None
        found.append(UnitSummary(unit, holder_of(unit), *counts.get(unit.pk, (0, 0)), *hearing))
    return found


def _heart_over_noise_db(units: Sequence[Unit]) -> dict[UUID, dict[UUID, list[float]]]:
    """Return the recent figures of every unit of these units' models, by model and by unit."""
    uses = DeviceUse.objects.filter(
        unit__model__in={unit.model_id for unit in units},
        recording__recorded_at__gte=timezone.now() - _USUAL_FOR,
    ).values_list("unit__model", "unit", "recording__analysis__result__heart_over_noise_db")
    figures: dict[UUID, dict[UUID, list[float]]] = defaultdict(dict)
    for model_id, unit_id, figure_db in uses:
        if figure_db is not None:
            figures[model_id].setdefault(unit_id, []).append(figure_db)
    return figures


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
