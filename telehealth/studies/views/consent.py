"""A study as the patient sees it. Their own cardiologist can enter a form signed on paper."""

from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from telehealth.accounts.policy import actor
from telehealth.core.forms import posted
from telehealth.studies import adherence, enrolment, policy
from telehealth.studies.forms import ConsentForm
from telehealth.studies.views.common import confirm_page, form_page


def taking_part(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    participant = get_object_or_404(policy.participations(user), pk=pk)
    study = participant.study
    enrolment.audit_participants("study.read", user, [participant])
    number = study.consent_version if participant.is_asked else participant.consent_version

    def agree(version_number: int, agrees: bool) -> None:
        enrolment.give_consent(actor=user, participant=participant, version_number=version_number)

    return form_page(
        request,
        ConsentForm(posted(request)),
        agree,
        template="studies/taking_part.html",
        study=study,
        participant=participant,
        version=study.consent_versions.filter(number=number or 0).first(),
        rounds=adherence.schedule_of(participant),
        done=_("Thank you. You are in the study.")
        if user.is_patient
        else "The consent is entered.",
        back=participant.own_url,
    )


def leave(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    participant = get_object_or_404(policy.participations(user), pk=pk)
    enrolment.audit_participants("study.read", user, [participant])
    if not user.is_patient:
        title, submit = f"Withdraw {participant.patient.name}?", "Withdraw"
    elif participant.enrolled_at:
        title, submit = _("Leave the study?"), _("Leave the study")
    else:
        title, submit = _("Say no to the study?"), _("I do not want to take part")
    return confirm_page(
        request,
        partial(enrolment.withdraw, actor=user, participant=participant),
        title=title,
        lead=_(
            "This does not change your care, and you keep your own recordings. The study's data "
            "about you is deleted. Copies that researchers already have cannot be taken back."
        )
        if user.is_patient
        else "The study's data about them is deleted. Their own recordings stay in their record.",
        submit=submit,
        done=_("It is done."),
        back=participant.own_url,
    )
