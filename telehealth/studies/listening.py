"""The blind listening test of Asclepius (§5.5): running it, and how often listeners were right."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.studies.models import Clip, Finding, ListeningTest, Participant, Study, Trial
from telehealth.studies.orders import place
from telehealth.studies.statistics import Share


@dataclass(frozen=True)
class Correctness:
    label: str
    earphones: Share
    stethoscope: Share


@dataclass(frozen=True)
class Results:
    overall: Correctness
    by_finding: Sequence[Correctness]
    by_listener: Sequence[Correctness]


@transaction.atomic
def create_test(
    *, actor: User, study: Study, title: str, pair_count: int, listeners: Iterable[User]
) -> ListeningTest:
    panel = list(listeners)
    if not panel or not all(person.is_cardiologist for person in panel):
        raise ValidationError("Choose at least one listener. Each must be a cardiologist.")
    test = ListeningTest.objects.create(study=study, title=title, pair_count=pair_count)
    test.listeners.set(panel)
    audit("listening.create", actor=actor, object_id=test.pk)
    place(test)
    return test


@transaction.atomic
def answer(*, trial: Trial, finding: str) -> None:
    """The first answer stands, so a page sent twice, or gone back to, changes nothing."""
    if Trial.objects.filter(pk=trial.pk, answer="").update(answer=Finding(finding)):
        audit("listening.answer", actor=trial.listener, object_id=trial.clip.test_id)


@transaction.atomic
def close_test(*, actor: User, test: ListeningTest) -> None:
    """Take no more answers, and show the results."""
    if not test.is_ready:
        raise ValidationError("The test has not begun.")
    if ListeningTest.objects.filter(pk=test.pk, closed_at=None).update(closed_at=timezone.now()):
        audit("listening.close", actor=actor, object_id=test.pk)


def usable_trials(test: ListeningTest) -> list[Trial]:
    found = Trial.objects.filter(
        clip__test=test, clip__participant__in=Participant.objects.consenting()
    )
    return list(found.select_related("clip__participant", "listener"))


def progress(test: ListeningTest) -> dict[User, Share]:
    trials = usable_trials(test)
    own = {one: [t.answer for t in trials if t.listener == one] for one in test.listeners.all()}
    return {one: Share(sum(map(bool, answers)), len(answers)) for one, answers in own.items()}


def results(test: ListeningTest) -> Results:
    answered = [trial for trial in usable_trials(test) if trial.answer]
    return Results(
        _correctness("All", answered),
        [
            _correctness(finding.label, [one for one in answered if one.clip.finding == finding])
            for finding in Finding
        ],
        [
            _correctness(listener.name, [one for one in answered if one.listener == listener])
            for listener in test.listeners.all()
        ],
    )


def _correctness(label: str, trials: Sequence[Trial]) -> Correctness:
    def share(source: str) -> Share:
        right = [one.answer == one.clip.finding for one in trials if one.clip.source == source]
        return Share(sum(right), len(right))

    return Correctness(label, share(Clip.Source.EARPHONES), share(Clip.Source.STETHOSCOPE))
