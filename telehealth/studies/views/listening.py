"""Listening tests: running one, and sitting one."""

from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from telehealth.accounts.policy import actor
from telehealth.core.forms import posted
from telehealth.storage.responses import file_response
from telehealth.studies import listening, policy
from telehealth.studies.cohort import pairs
from telehealth.studies.enrolment import audit_participants
from telehealth.studies.forms import AnswerForm, ListeningTestForm
from telehealth.studies.models import Finding, ListeningTest
from telehealth.studies.views.common import confirm_page, form_page


def tests(request: HttpRequest, pk: UUID) -> HttpResponse:
    _, study = policy.get_study(request, pk)
    labelled = pairs().filter(participant__study=study).exclude(finding="").count()
    return render(request, "studies/listening_tests.html", {"study": study, "labelled": labelled})


def new_test(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, study = policy.get_study(request, pk, to_manage=True)

    def create(**details: Any) -> str:
        return listening.create_test(actor=admin, study=study, **details).get_absolute_url()

    return form_page(
        request,
        ListeningTestForm(posted(request)),
        create,
        title="New listening test",
        submit="Make the test",
        done="",
        back=reverse("study_listening", args=[pk]),
    )


def results(request: HttpRequest, pk: UUID) -> HttpResponse:
    test = get_object_or_404(policy.listening_tests(actor(request)), pk=pk)
    context = {"study": test.study, "test": test, "progress": listening.progress(test)}
    return render(request, "studies/listening_results.html", context | _results(test))


def close_test(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    test = get_object_or_404(policy.listening_tests(user), pk=pk)
    policy.require_manager(user)
    return confirm_page(
        request,
        partial(listening.close_test, actor=user, test=test),
        title=f"Close {test.title}?",
        lead="Listeners can give no more answers, and the results are shown.",
        submit="Close the test",
        done="The test is closed.",
        back=test.get_absolute_url(),
    )


def listen(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Nothing of the clip reaches the template but its trial's random id."""
    user = actor(request)
    test = get_object_or_404(policy.listened_tests(user), pk=pk)
    trials = policy.trials(user).filter(clip__test=test)
    form = AnswerForm(posted(request))
    if form.is_valid():
        if trial := trials.filter(pk=form.cleaned_data["trial"]).first():
            listening.answer(trial=trial, finding=form.cleaned_data["finding"])
        return redirect("listen", pk)
    context = {
        "test": test,
        "trial_id": trials.filter(answer="").values_list("pk", flat=True).first(),
        "number": trials.exclude(answer="").count() + 1,
        "count": trials.count(),
        "findings": Finding.choices,
    }
    return render(request, "studies/listen.html", context | _results(test))


def clip(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    user = actor(request)
    trial = get_object_or_404(policy.trials(user), pk=pk, answer="")
    audit_participants("study.listen", user, [trial.clip.participant])
    return file_response(request, trial.clip.sound, content_type="audio/wav")


def _results(test: ListeningTest) -> dict[str, object]:
    """For nobody until the test is closed: a running total would tell each answer's source."""
    if not test.closed_at:
        return {}
    found = listening.results(test)
    charts = {
        name: [
            {
                "label": row.label,
                "earphones": row.earphones.percent,
                "stethoscope": row.stethoscope.percent,
            }
            for row in rows
        ]
        for name, rows in (("finding", found.by_finding), ("listener", found.by_listener))
    }
    simulated = test.clips.filter(recording__is_simulated=True).count()
    return {"results": found, "charts": charts, "simulated": simulated}
