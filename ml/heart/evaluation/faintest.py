"""Checking `faintest_murmur_db`: real murmur sound is added at that level to healthy hearts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tqdm import tqdm

from ml.core.committee import held_out_fold
from ml.core.estimates import COLUMNS, estimate_share
from ml.core.report import Cell, EvaluationJob, Table
from ml.datasets.chest import load_circor
from ml.datasets.simulated_ear import RATE_HZ, Route, record_generator, send
from ml.heart.pipeline import analyze_heart
from ml.heart.result import HeartResult
from ml.heart.training.added_murmurs import Host, hosts
from signals.audio import Audio, Floats, resample
from signals.pcg import features
from signals.pcg.quality import Kind
from signals.simulate.added_sounds import LESIONS

_HOSTS = 60


class _Trial(NamedTuple):
    person: str
    phase: str
    is_cleared: bool


def faintest_table(job: EvaluationJob, kind: Kind, routes: Sequence[Route]) -> Table:
    """Each lesion's murmur is added wherever its phase was cleared without it."""
    healthy = list(hosts(load_circor(job.data_dir, job.split), job.limit or _HOSTS, job.seed))
    rows: list[list[Cell]] = []
    for route in routes:
        shown = tqdm(healthy, f"adding murmurs, {route}", mininterval=2)
        trials = [trial for host in shown for trial in _trials(host, route, kind, job.seed)]
        for phase in ("systole", "diastole"):
            own = [trial for trial in trials if trial.phase == phase]
            name = f"Not called absent, in {phase}"
            rows.append([route, *estimate_share(name, own, lambda trial: not trial.is_cleared)])
    title = "A murmur added at the faintest level that is claimed"
    return Table(f"{kind}_faintest", title, ["Route", *COLUMNS], rows)


def _trials(host: Host, route: Route, kind: Kind, seed: int) -> Iterator[_Trial]:
    def analysed(chest: Floats) -> HeartResult:
        chest = resample(chest, features.RATE_HZ, RATE_HZ)
        sound = send(chest, route, record_generator(host.record, seed))
        with held_out_fold(host.record.fold):
            return analyze_heart(Audio.mono(sound, RATE_HZ), kind=kind).result

    before = analysed(host.sound)
    for name, lesion in LESIONS.items():
        phase = "systole" if lesion.phase == "systolic" else "diastole"
        claim = getattr(before, phase)
        if claim and claim.murmur == "absent":
            after = analysed(host.with_murmur(name, claim.faintest_murmur_db))
            yield _Trial(host.record.person, phase, after.murmur == "absent")
