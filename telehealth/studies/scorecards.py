"""Summaries of pair scores: of one study's heart sound, and of two models side by side."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from telehealth.studies import registry
from telehealth.studies.cohort import Case, pairs
from telehealth.studies.groups import breakdowns, groups_of
from telehealth.studies.models import Order, PairScore, Participant, Study, TunedModel
from telehealth.studies.statistics import Share


@dataclass(frozen=True)
class Scorecard:
    """Means over people of each person's mean, so that one keen volunteer cannot outweigh many."""

    count: int
    people: int
    raw_match: float
    envelope_match: float
    spectral_distance_db: float
    rmse_percent: float
    silent_rmse_percent: float
    murmurs_kept: Share
    murmurs_invented: Share


@dataclass(frozen=True)
class SoundAgreement:
    overall: Scorecard | None
    breakdowns: dict[str, dict[str, Scorecard]]
    waiting: int
    failed: int


@dataclass(frozen=True)
class ModelComparison:
    """Two models on the same pairs."""

    candidate: Scorecard
    rival: Scorecard


@dataclass(frozen=True)
class SideBySide:
    unheard: ModelComparison | None
    """On people whom neither model was tuned on: the fair test."""
    heard: ModelComparison | None
    simulated: int
    waiting: int
    failed: int


def scorecard(scores: Sequence[PairScore]) -> Scorecard:
    by_person = defaultdict(list)
    for score in scores:
        by_person[score.reference.participant.patient_id].append(score)

    def mean(name: str) -> float:
        own = (np.mean([getattr(one, name) for one in some]) for some in by_person.values())
        return float(np.mean(list(own)))

    def positive_after(before: bool) -> Share:
        after = [one.murmur_in_reconstruction for one in scores if one.murmur_in_chest is before]
        return Share(after.count(True), len(after))

    return Scorecard(
        count=len(scores),
        people=len(by_person),
        raw_match=mean("raw_match"),
        envelope_match=mean("envelope_match"),
        spectral_distance_db=mean("spectral_distance_db"),
        rmse_percent=mean("rmse_percent"),
        silent_rmse_percent=mean("silent_rmse_percent"),
        murmurs_kept=positive_after(True),
        murmurs_invented=positive_after(False),
    )


def sound_agreement(study: Study, cases: Sequence[Case]) -> SoundAgreement:
    """How close the model in use comes to the stethoscope in one study."""
    scores = _scores(registry.version_in_use(), study)
    exams = {exam.recording.pk: exam for case in cases for exam in case.exams}
    ready = [one for one in scores if one.is_ready and one.reference.exam_id in exams]
    grouped = (
        (groups_of(pair.participant, exams[pair.exam_id], pair), one)
        for one in ready
        if (pair := one.reference).exam_id
    )
    overall = scorecard(ready) if ready else None
    return SoundAgreement(overall, breakdowns(grouped, scorecard), *_unscored(scores))


def side_by_side(candidate: TunedModel, rival: TunedModel | None) -> SideBySide:
    """A rival of None is the installed model."""
    ours = _scores(candidate.version)
    theirs = _scores(rival.version if rival else registry.installed_version())
    rivals = {score.reference_id: score for score in theirs if score.is_ready}
    shared = [score for score in ours if score.is_ready and score.reference_id in rivals]
    heard = tuned_on(candidate) | tuned_on(rival)

    def contest(*, among_heard: bool) -> ModelComparison | None:
        some = [s for s in shared if (s.reference.participant.patient_id in heard) == among_heard]
        if not some:
            return None
        return ModelComparison(
            scorecard(some), scorecard([rivals[one.reference_id] for one in some])
        )

    simulated = sum(bool(one.reference.exam and one.reference.exam.is_simulated) for one in shared)
    unheard = contest(among_heard=False)
    return SideBySide(unheard, contest(among_heard=True), simulated, *_unscored([*ours, *theirs]))


def tuned_on(model: TunedModel | None) -> set[object]:
    """The patients whom it has heard, in any study. If it does not say, all whom it might have."""
    if model is None:
        return set()
    pseudonyms = registry.training_notes(model).get("tuned_on")
    people = Participant.objects.filter(enrolled_at__lt=model.created_at)
    if isinstance(pseudonyms, list):
        listed = Participant.objects.filter(pseudonym__in=[str(one).upper() for one in pseudonyms])
        if listed.exists():  # or else its folders were renamed, and the list tells us nothing
            people = listed
    return set(people.values_list("patient", flat=True))


def _scores(version: str | None, study: Study | None = None) -> list[PairScore]:
    among = pairs().filter(participant__study=study) if study else pairs()
    found = PairScore.objects.filter(version=version or "", reference__in=among)
    return list(found.select_related("reference__participant", "reference__exam"))


def _unscored(scores: Sequence[PairScore]) -> tuple[int, int]:
    """The numbers of pairs that are waiting for a score, and that cannot have one."""
    waiting = {one.reference_id for one in scores if one.is_unfinished}
    failed = {one.reference_id for one in scores if one.status == Order.Status.FAILED}
    return len(waiting), len(failed)
