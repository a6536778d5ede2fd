"""Setting a study up, and people joining and leaving it."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from telehealth.accounts.models import User
from telehealth.audit.services import audit, audit_rows
from telehealth.core import bulk
from telehealth.desk.notifying import notify
from telehealth.studies import notifications
from telehealth.studies.models import Consent, Participant, Study
from telehealth.studies.removal import remove_exports


@transaction.atomic
def create_study(
    *, actor: User | None, consent_text: str, investigators: Iterable[User] = (), **details: Any
) -> Study:
    study = Study(**details)
    study.full_clean()
    study.save()
    audit("study.create", actor=actor, object_id=study.pk)
    _set_investigators(actor, study, investigators)
    publish_consent(actor=actor, study=study, text=consent_text)
    return study


@transaction.atomic
def update_study(
    *, actor: User, study: Study, investigators: Iterable[User], **details: Any
) -> None:
    current = _locked(study)
    if details.get("exams", current.exams) != current.exams and current.participants.exists():
        raise ValidationError("The exams cannot change once people have been invited.")
    for field, value in details.items():
        setattr(current, field, value)
    current.full_clean()
    current.save()
    audit("study.change", actor=actor, object_id=study.pk)
    _set_investigators(actor, current, investigators)


@transaction.atomic
def publish_consent(*, actor: User | None, study: Study, text: str) -> None:
    """Everyone must agree to the new version before their data is used again."""
    current = _locked_open(study)
    if current.consent_versions.filter(number=current.consent_version, text=text).exists():
        raise ValidationError("The text is the same as the current version's.")
    study.consent_version = current.consent_version + 1
    study.consent_versions.create(number=study.consent_version, text=text)
    study.save(update_fields=["consent_version"])
    audit("study.publish_consent", actor=actor, object_id=study.pk)
    for one in study.participants.filter(withdrawn_at=None).exclude(enrolled_at=None):
        tell(one, notifications.STUDY_CHANGED, actor)


@transaction.atomic
def close_study(*, actor: User, study: Study) -> None:
    """End the collection of exams. Reference values, exports and withdrawals go on."""
    _locked_open(study)
    study.closed_at = timezone.now()
    study.save(update_fields=["closed_at"])
    audit("study.close", actor=actor, object_id=study.pk)


@transaction.atomic
def invite(*, actor: User | None, study: Study, patient: User, **details: Any) -> Participant:
    if not patient.is_patient:
        raise ValidationError("Only a patient can take part in a study.")
    participant = Participant(study=_locked_open(study), patient=patient, **details)
    participant.full_clean()
    participant.save()
    audit_participants("study.invite", actor, [participant])
    tell(participant, notifications.STUDY_INVITED, actor)
    return participant


@transaction.atomic
def update_participant(*, actor: User, participant: Participant, **details: Any) -> None:
    current = locked_participant(participant)
    for field, value in details.items():
        setattr(current, field, value)
    current.full_clean()
    current.save()
    audit_participants("study.change", actor, [current])


@transaction.atomic
def give_consent(*, actor: User, participant: Participant, version_number: int) -> None:
    """`version_number` is the version that was on the page, which may since have been replaced."""
    study = _locked(participant.study)
    current = locked_participant(participant)
    if study.closed_at and not current.enrolled_at:
        raise ValidationError("The study is closed.")
    if version_number != study.consent_version:
        raise ValidationError(
            gettext_noop("The form changed while you were reading it. Please read it again.")
        )
    _, is_new = Consent.objects.get_or_create(
        participant=current,
        version=study.consent_versions.get(number=version_number),
        defaults={"entered_by": actor, "is_on_paper": actor.pk != current.patient_id},
    )
    participant.consent_version = version_number
    participant.enrolled_at = current.enrolled_at or timezone.now()
    participant.save(update_fields=["consent_version", "enrolled_at"])
    if is_new:
        audit_participants("study.consent", actor, [participant])


@transaction.atomic
def withdraw(*, actor: User, participant: Participant) -> None:
    """Delete what the study holds on a person. Their own recordings and their consents stay."""
    current = locked_participant(participant)
    current.references.all().delete()
    current.clips.all().delete()
    remove_exports(current.exports.all(), "Someone in it has left the study.")
    for field in Participant.DETAILS:
        setattr(current, field, getattr(Participant(), field))
    current.withdrawn_at = participant.withdrawn_at = timezone.now()
    current.save()
    audit_participants("study.withdraw", actor, [current])


def locked_participant(participant: Participant) -> Participant:
    """The row as it is now, which no withdrawal can overtake until the transaction ends."""
    current = Participant.objects.select_for_update().get(pk=participant.pk)
    if current.withdrawn_at:
        raise ValidationError(f"{current} has left the study.")
    return current


def tell(participant: Participant, kind: str, sender: User | None = None) -> None:
    notify(
        [participant.patient], kind, participant.own_url, patient=participant.patient, sender=sender
    )


def audit_participants(
    action: str, actor: User | None, participants: Iterable[Participant]
) -> None:
    """The events name the study, so the log does not link a pseudonym to a person."""
    bulk.write(audit_rows(actor, ((action, one.patient_id, one.study_id) for one in participants)))


def _set_investigators(actor: User | None, study: Study, investigators: Iterable[User]) -> None:
    before, after = set(study.investigators.all()), set(investigators)
    if not all(person.is_cardiologist for person in after):
        raise ValidationError("Only a cardiologist can be an investigator.")
    study.investigators.set(after)
    for person in before ^ after:
        action = "investigator.add" if person in after else "investigator.remove"
        audit(action, actor=actor, object_id=person.pk)


def _locked(study: Study) -> Study:
    return Study.objects.select_for_update().get(pk=study.pk)


def _locked_open(study: Study) -> Study:
    current = _locked(study)
    if current.closed_at:
        raise ValidationError("The study is closed.")
    return current
