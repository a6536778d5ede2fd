"""The list of studies, and setting one up."""

from functools import partial
from typing import Any
from uuid import UUID

from django.db.models import Count, F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor
from telehealth.accounts.searching import matching_people
from telehealth.core.editing import edit_view, hold
from telehealth.core.forms import posted
from telehealth.core.pagination import page_of
from telehealth.studies import adherence, enrolment, policy
from telehealth.studies.duties import unfinished_in
from telehealth.studies.forms import ConsentVersionForm, NewStudyForm, StudyForm
from telehealth.studies.views.common import confirm_page, form_page, search_text


def studies(request: HttpRequest) -> HttpResponse:
    user = actor(request, Role.ADMIN, Role.CARDIOLOGIST)
    current = Q(participants__withdrawn_at=None, participants__consent_version=F("consent_version"))
    found = policy.studies(user).annotate(enrolled=Count("participants", filter=current))
    context = {
        "page": page_of(request, found.order_by("-created_at")),
        "listening_tests": policy.listened_tests(user),
    }
    return render(request, "studies/studies.html", context)


def new_study(request: HttpRequest) -> HttpResponse:
    admin = actor(request, Role.ADMIN)

    def create(**details: Any) -> str:
        return enrolment.create_study(actor=admin, **details).get_absolute_url()

    return form_page(
        request,
        NewStudyForm(posted(request), initial={"time_zone": admin.zone.key}),
        create,
        title="New study",
        submit="Create the study",
        done="The study is created. Invite its first participant.",
        back=reverse("studies"),
    )


def overview(request: HttpRequest, pk: UUID) -> HttpResponse:
    user, study = policy.get_study(request, pk)
    search = search_text(request)
    wanted = Q(pseudonym__icontains=search)
    if user.is_admin:
        wanted |= Q(patient__in=User.objects.filter(matching_people(search)))
    page = page_of(request, study.participants.filter(wanted))
    enrolment.audit_participants("study.read", user, page)
    schedules = adherence.schedules(study, study.participants.consenting())
    rounds = [schedules.get(one.pk, []) for one in page]
    context = {
        "study": study,
        "search": search,
        "page": page,
        "rows": [
            (one, adherence.adherence(own), next((r for r in own if r.state == "due"), None))
            for one, own in zip(page, rounds, strict=True)
        ],
        "adherence": adherence.adherence([one for own in schedules.values() for one in own]),
        "enrolled": len(schedules),
        "asked": study.participants.filter(withdrawn_at=None).count() - len(schedules),
        "left": study.participants.exclude(withdrawn_at=None).count(),
    }
    return render(request, "studies/overview.html", context)


def protocol(request: HttpRequest, pk: UUID) -> HttpResponse:
    _, study = policy.get_study(request, pk)
    return render(request, "studies/protocol.html", {"study": study})


@edit_view
def edit_study(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, study = policy.get_study(request, pk, to_manage=True)
    hold(study)
    return form_page(
        request,
        StudyForm(posted(request), instance=study),
        partial(enrolment.update_study, actor=admin, study=study),
        title="Edit the study",
        done="The study is saved.",
        back=reverse("study_protocol", args=[pk]),
    )


@edit_view
def new_consent_version(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, study = policy.get_study(request, pk, to_manage=True)
    hold(study)
    current = study.consent_versions.get(number=study.consent_version)
    return form_page(
        request,
        ConsentVersionForm(posted(request), initial={"text": current.text}),
        partial(enrolment.publish_consent, actor=admin, study=study),
        title=f"Consent form, version {current.number + 1}",
        lead="Everyone is asked again. Until they agree, they are left out of results and exports.",
        submit="Publish this version",
        done="The new version is published.",
        back=reverse("study_protocol", args=[pk]),
    )


def close_study(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, study = policy.get_study(request, pk, to_manage=True)
    enrolment.audit_participants("study.read", admin, study.participants.filter(withdrawn_at=None))
    return confirm_page(
        request,
        partial(enrolment.close_study, actor=admin, study=study),
        title=f"Close {study.title}?",
        template="studies/close.html",
        unfinished=unfinished_in(study),
        lead="Nobody else can join, and later exams do not count. For those who have agreed to the "
        "newest consent form, you can still enter reference values and export. "
        "This cannot be undone.",
        submit="Close the study",
        done="The study is closed.",
        back=reverse("study_protocol", args=[pk]),
    )
