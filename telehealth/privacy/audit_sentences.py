"""An audit event in words for an admin, with the people whom it concerns named."""

import re
from collections.abc import Sequence
from contextlib import suppress
from uuid import UUID

from telehealth.accounts.models import User
from telehealth.audit.models import AuditEvent
from telehealth.privacy.audit_wording import in_plain_words

_SENTENCES = {
    "account.link": "Linked a staff login to {object}'s account",
    "account.unlink": "Unlinked {object}'s staff login",
    "account.login_failed": "Refused a wrong password or code for {object}",
    "audit.export": "Downloaded the audit",
    "audit.read": "Searched the audit",
    "care.grant": "Added {object} to {patient}'s care team",
    "care.revoke": "Took {object} off {patient}'s care team",
    "carer.grant": "Named {object} as {patient}'s carer",
    "carer.revoke": "Ended {object}'s access as {patient}'s carer",
    "clinic.change": "Changed the clinic's details",
    "clinic.limits": "Changed what counts as urgent",
    "device.export": "Downloaded the list of devices",
    "device.lend": "Lent a device",
    "device.save": "Added or changed a device",
    "device_model.save": "Added or changed a model of device",
    "device_token.create": "Made a device's token",
    "device_token.revoke": "Ended a device's token",
    "export.delete": "Deleted a study's export",
    "export.remove": "Withdrew a study's export",
    "export.request": "Ordered a study's export",
    "investigator.add": "Added an investigator to a study",
    "investigator.remove": "Took an investigator off a study",
    "job.discard": "Discarded a failed job",
    "job.retry": "Retried a failed job",
    "listening.answer": "Answered in a listening test",
    "listening.close": "Closed a listening test",
    "listening.create": "Made a listening test",
    "model.reanalyse": "Ordered recordings to be analysed again",
    "model.register": "Registered a tuned model",
    "model.remove": "Removed a tuned model",
    "model.switch": "Switched the model in use",
    "offer.accept": "Accepted the offer of a first visit",
    "offer.create": "Offered a first visit to a guest",
    "offer.decline": "Declined the offer of a first visit",
    "person.erase": "Erased an account and its record, reference {id}",
    "person.hand_over": "Handed {object}'s work over",
    "shift.create": "Added an on-call shift",
    "shift.remove": "Removed an on-call shift",
    "study.close": "Closed a study",
    "study.create": "Started a study",
    "study.publish_consent": "Published a study's consent form",
    "token.create": "Made an API token",
    "token.revoke": "Ended a token",
    "webhook.create": "Added a webhook",
    "webhook.remove": "Removed a webhook",
}
_WITH_NO_PATIENT = {"study.change": "Changed a study", "study.read": "Opened a study"}
_ERASED = "an erased account"


def sentences(events: Sequence[AuditEvent]) -> list[tuple[AuditEvent, str]]:
    ids = set()
    for event in events:
        with suppress(ValueError):
            ids.add(UUID(event.object_id))
    people = User.objects.filter(pk__in=ids).values_list("pk", "name")
    names = {str(pk): name for pk, name in people}
    return [(event, _sentence(event, names.get(event.object_id, _ERASED))) for event in events]


def _sentence(event: AuditEvent, named: str) -> str:
    patient = event.patient.name if event.patient else _ERASED
    if event.action in _SENTENCES:
        return _SENTENCES[event.action].format(object=named, patient=patient, id=event.object_id)
    if event.action in _WITH_NO_PATIENT and not event.patient_id:
        return _WITH_NO_PATIENT[event.action]
    whose = patient if event.patient_id else named
    return re.sub(
        r"\byour?\b",
        lambda word: f"{whose}'s" if word[0] == "your" else whose,
        in_plain_words(event.action),
    )
