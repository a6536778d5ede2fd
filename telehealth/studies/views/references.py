"""Reference values, by form and by spreadsheet."""

from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.http import content_disposition_header

from telehealth.accounts.policy import actor
from telehealth.core.editing import edit_view, hold
from telehealth.core.forms import posted
from telehealth.spreadsheets import previewing, write_csv
from telehealth.studies import policy, references
from telehealth.studies.enrolment import audit_participants
from telehealth.studies.forms import ReferenceForm
from telehealth.studies.importing import ReferenceImporter
from telehealth.studies.models import Reference
from telehealth.studies.views.common import confirm_page, form_page


@edit_view
def edit_reference(
    request: HttpRequest, pk: UUID, reference_pk: UUID | None = None
) -> HttpResponse:
    user = actor(request)
    participant = policy.get_participant(user, pk)
    hold(participant)
    reference = get_object_or_404(participant.references, pk=reference_pk) if reference_pk else None
    audit_participants("study.read", user, [participant])
    form = ReferenceForm(
        posted(request),
        request.FILES or None,
        participant=participant,
        instance=reference,
        initial=None if reference else {"date": participant.study.day_of(timezone.now())},
    )
    return form_page(
        request,
        form,
        partial(
            references.save_reference, actor=user, participant=participant, reference=reference
        ),
        title=f"Reference values of {participant}",
        done="The reference values are saved.",
        back=participant.get_absolute_url(),
    )


def delete_reference(request: HttpRequest, pk: UUID, reference_pk: UUID) -> HttpResponse:
    user = actor(request)
    participant = policy.get_participant(user, pk)
    reference = get_object_or_404(participant.references, pk=reference_pk)
    audit_participants("study.read", user, [participant])
    return confirm_page(
        request,
        partial(references.delete_reference, actor=user, reference=reference),
        title=f"Delete the reference values of {reference.date:%d %B %Y}?",
        lead="Recordings stay in the patient's record.",
        submit="Delete",
        done="The reference values are deleted.",
        back=participant.get_absolute_url(),
    )


def import_page(request: HttpRequest, pk: UUID) -> HttpResponse:
    user, study = policy.get_study(request, pk)
    return previewing.import_page(request, ReferenceImporter(user, study), study=study)


def import_template(request: HttpRequest, pk: UUID) -> HttpResponse:
    user, study = policy.get_study(request, pk)
    audit_participants("study.read", user, study.participants.consenting())
    header = ["participant", "date", "time", *Reference.VALUES]
    header += ["finding", "posture", "device", "stethoscope_file"]
    rows = ([one.pseudonym] for one in study.participants.consenting())
    disposition = content_disposition_header(True, "reference-values.csv") or ""
    return HttpResponse(
        write_csv(header, rows), "text/csv", headers={"Content-Disposition": disposition}
    )
