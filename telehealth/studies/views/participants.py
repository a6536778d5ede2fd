"""A study's participants, as its staff see them."""

from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from telehealth.accounts.auditing import audit_people
from telehealth.accounts.policy import actor
from telehealth.core.editing import edit_view, hold
from telehealth.core.forms import posted
from telehealth.studies import adherence, enrolment, policy, registry
from telehealth.studies.cohort import load_cases
from telehealth.studies.comparing import match_case, quantities
from telehealth.studies.forms import InvitationForm, ParticipantForm
from telehealth.studies.models import PairScore, Participant
from telehealth.studies.views.common import confirm_page, form_page, search_text


def invite(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, study = policy.get_study(request, pk, to_manage=True)
    search = search_text(request)

    form = InvitationForm(posted(request), study=study, search=search)
    audit_people(admin, form.matches)

    def save(**details: Any) -> str:
        return enrolment.invite(actor=admin, study=study, **details).get_absolute_url()

    return form_page(
        request,
        form,
        save,
        template="studies/invite.html",
        search=search,
        title="Invite a patient",
        lead="They join when they agree to the consent form. The details are for the breakdowns.",
        submit="Invite",
        done="Invited. The consent form is on their home page.",
        back=study.get_absolute_url(),
    )


def participant(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    found = policy.get_participant(user, pk)
    enrolment.audit_participants("study.read", user, [found])
    cases = load_cases(found.study, Participant.objects.filter(pk=pk))
    scores = PairScore.objects.filter(
        reference__participant=found, version=registry.version_in_use() or ""
    )
    by_reference = {score.reference_id: score for score in scores}
    matches = [(q, match) for case in cases for q in quantities() for match in match_case(case, q)]
    context = {
        "study": found.study,
        "participant": found,
        "rounds": adherence.schedule_of(found),
        "exams": [exam for case in cases for exam in case.exams],
        "references": [
            (one, [pair for pair in matches if pair[1].reference == one], by_reference.get(one.pk))
            for case in cases
            for one in case.references
        ],
    }
    return render(request, "studies/participant.html", context)


@edit_view
def edit_participant(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    found = policy.get_participant(user, pk)
    enrolment.audit_participants("study.read", user, [found])
    hold(found)
    return form_page(
        request,
        ParticipantForm(posted(request), instance=found),
        partial(enrolment.update_participant, actor=user, participant=found),
        title=f"Details of {found}",
        done="The details are saved.",
        back=found.get_absolute_url(),
    )


def withdraw(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    found = policy.get_participant(user, pk)
    policy.require_manager(user)
    enrolment.audit_participants("study.read", user, [found])
    return confirm_page(
        request,
        partial(enrolment.withdraw, actor=user, participant=found),
        title=f"Withdraw {found}?",
        lead="Their details, reference values and listening clips are deleted, and so is every "
        "export that holds them. Their own recordings stay in their record. This cannot be undone.",
        submit="Withdraw",
        done=f"{found} is withdrawn.",
        back=found.get_absolute_url(),
    )
