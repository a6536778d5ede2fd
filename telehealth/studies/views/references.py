"""Reference values, by form and by spreadsheet."""

from functools import partial
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.http import content_disposition_header

from telehealth.accounts.policy import actor
from telehealth.core.spreadsheets import write_csv
from telehealth.studies import policy, references
from telehealth.studies.enrolment import audit_participants
from telehealth.studies.forms import ImportForm, ReferenceForm
from telehealth.studies.importing import COLUMNS, import_references
from telehealth.studies.models import Reference
from telehealth.studies.views.common import confirm_page, form_page, posted


def edit_reference(
    request: HttpRequest, pk: UUID, reference_pk: UUID | None = None
) -> HttpResponse:
    user = actor(request)
    participant = policy.get_participant(user, pk)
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
    form = ImportForm(posted(request), request.FILES or None)

    def save(is_brachial_ankle: bool, stethoscope_files: list[Any], **_: Any) -> None:
        sheet = form.read(COLUMNS)
        done = import_references(
            actor=user,
            study=study,
            sheet=sheet,
            is_brachial_ankle=is_brachial_ankle,
            files=stethoscope_files,
        )
        counts = {"new": done.added, "added to": done.completed, "there already": done.unchanged}
        told = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        messages.success(request, f"The file is imported. Sittings: {told}.")
        for note in sheet.notes:
            messages.warning(request, note)

    return form_page(
        request,
        form,
        save,
        template="studies/import.html",
        study=study,
        done="",
        back=reverse("study_agreement", args=[pk]),
    )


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
