"""Places in studies, when someone leaves, and what is unfinished when a study closes."""

from telehealth.accounts.departures import Duty, Ending, Way
from telehealth.accounts.models import User
from telehealth.studies.enrolment import update_study
from telehealth.studies.models import ListeningTest, Study


def _describe(study: Study) -> str:
    return study.title + (", as its only investigator" if study.investigators.count() == 1 else "")


def _give(actor: User, study: Study, leaver: User, successor: User) -> None:
    team = {*study.investigators.all(), successor} - {leaver}
    update_study(actor=actor, study=study, investigators=team)


def _taking_part(way: Way, fate: str) -> Duty:
    return Duty(
        "Studies that they take part in",
        "studies.Participant.patient",
        (way,),
        lambda person: person.participations.filter(withdrawn_at=None),
        lambda participant: participant.study.title,
        [Ending(fate)],
    )


DUTIES = (
    Duty(
        "Studies that they investigate",
        "studies.Study.investigators",
        (Way.SWITCHED_OFF,),
        lambda person: Study.objects.filter(investigators=person),
        _describe,
        [Ending("Name nobody new")],
        _give,
    ),
    Duty(
        "Open listening tests",
        "studies.ListeningTest.listeners",
        (Way.SWITCHED_OFF,),
        lambda person: ListeningTest.objects.filter(listeners=person, closed_at=None),
        str,
        [Ending("Their answers so far count, and the test can be closed without the rest")],
    ),
    _taking_part(Way.SWITCHED_OFF, "Their data stays in the study, and they can do no more exams"),
    _taking_part(Way.ERASED, "Their data leaves the study, with every export that holds it"),
)

STAYS = {
    "studies.Consent.entered_by": "History.",
    "studies.ModelSwitch.actor": "History.",
    "studies.Trial.listener": "Listed with its listening test.",
}


def unfinished_in(study: Study) -> list[tuple[str, list[str]]]:
    """Return what closing a study leaves unfinished: each fate, with what it applies to."""
    waiting = study.participants.filter(withdrawn_at=None).exclude(
        consent_version=study.consent_version
    )
    found = {
        "These have not agreed to the newest consent form. Their data is left out of results and "
        "exports until they do, which they can after the study closes": waiting.exclude(
            enrolled_at=None
        ),
        "These were invited, and can no longer join": waiting.filter(enrolled_at=None),
        "These listening tests stay open": study.listening_tests.filter(closed_at=None),
    }
    return [(fate, [*map(str, rows)]) for fate, rows in found.items() if rows]
