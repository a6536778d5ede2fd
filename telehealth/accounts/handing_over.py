"""Handing many patients to a colleague without holding up anyone else.

The colleague joins every care team at once. A job then tells each patient and takes the leaver off
their team, in a transaction for each.
"""

import time
from collections.abc import Sequence
from uuid import UUID

from django.db import transaction

from telehealth.accounts import hooks
from telehealth.accounts.care import end_care
from telehealth.accounts.models import Care, User
from telehealth.audit.services import audit_rows
from telehealth.core import bulk
from telehealth.jobs.attempt import Attempt
from telehealth.jobs.types import JobType, add_job

_REST_S = 0.03  # so that other writers find SQLite's lock free


def hand_over(actor: User, cares: Sequence[Care], leaver: User, successor: User) -> None:
    shared = set(successor.care_given.values_list("patient", flat=True))
    patients = {care.patient_id for care in cares}
    joining = patients - shared
    bulk.write(
        bulk.inserting(Care, (Care(patient_id=pk, cardiologist=successor) for pk in joining)),
        audit_rows(actor, (("care.grant", pk, successor.pk) for pk in joining)),
    )
    for joiner, some in ((successor.pk, joining), ("", patients & shared)):
        if some:
            add_job(FINISH_HAND_OVER.name, actor.pk, leaver.pk, joiner, *some)


def _finish(
    attempt: Attempt, actor_id: str, leaver_id: str, joiner_id: str, *patients: str
) -> None:
    actor = User.objects.get(pk=actor_id)
    joiner = User.objects.get(pk=joiner_id) if joiner_id else None
    for pk in patients:
        time.sleep(_REST_S)
        with transaction.atomic():
            left = Care.objects.select_for_update().filter(
                patient=UUID(pk), cardiologist=UUID(leaver_id)
            )
            if (care := left.first()) is None:  # an earlier attempt got this far
                continue
            if joiner:
                team = {"patient": care.patient, "cardiologist": joiner, "joined": True}
                hooks.care_changed.send(Care, actor=actor, quietly=False, **team)
            end_care(actor, care, quietly=True)


FINISH_HAND_OVER = JobType("accounts.finish_hand_over", "Handing patients over", _finish)
