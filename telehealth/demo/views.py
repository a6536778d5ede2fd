"""The page that says what to try, logging in by one click, and a visit for one person."""

import threading

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from telehealth import environment
from telehealth.accounts.api_tokens import create_token, revoke_token
from telehealth.accounts.logging_in import log_in_by_link
from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, patients
from telehealth.demo.accounts import demo_accounts, needs_no_password
from telehealth.demo.simulated_patient import attend
from telehealth.demo.stories import STORIES, Story
from telehealth.hardware.uplink import Server
from telehealth.plans.courses import page_of_course
from telehealth.visits.models import Visit
from telehealth.visits.scheduling import book_visit

_TOKEN_NAME = "Simulated patient"


@login_not_required
@require_POST
def enter(request: HttpRequest) -> HttpResponse:
    if not needs_no_password():
        raise Http404
    person = get_object_or_404(demo_accounts(), role=request.POST.get("role", ""))
    return log_in_by_link(request, person, reverse("demo" if person.is_cardiologist else "home"))


def guide(request: HttpRequest) -> HttpResponse:
    user = _demo_cardiologist(request)
    known = {one.email: one for one in patients(user).filter(is_demo=True)}
    rows = [
        (one, known[one.email], _page(one, known[one.email]))
        for one in STORIES
        if one.email in known
    ]
    return render(request, "demo/guide.html", {"rows": rows})


@require_POST
def try_a_visit(request: HttpRequest) -> HttpResponse:
    """Send the simulated patient into the demo's visit, and go there."""
    user = _demo_cardiologist(request)
    patient = get_object_or_404(demo_accounts(), role=Role.PATIENT)
    booked = patient.visits.filter(cardiologist=user, status=Visit.Status.BOOKED)
    visit = booked.order_by("starts_at").last() or book_visit(
        actor=user, patient=patient, cardiologist=user
    )
    for token in patient.api_tokens.filter(name=_TOKEN_NAME):
        revoke_token(token=token)
    host, port = environment.address()
    server = Server(
        f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}",
        create_token(user=patient, name=_TOKEN_NAME, lasts_days=1),
    )
    threading.Thread(target=attend, args=[server, str(visit.pk)], daemon=True).start()
    return redirect("visit_room", visit.pk)


def _demo_cardiologist(request: HttpRequest) -> User:
    return get_object_or_404(demo_accounts(), role=Role.CARDIOLOGIST, pk=actor(request).pk)


def _page(story: Story, patient: User) -> str | None:
    """Return the address of a story's course or latest examination, once there is one."""
    latest = patient.examinations.filter(kind=story.kind, is_analysed=True).first()
    return (page_of_course(latest.pk) or latest.get_absolute_url()) if latest else None
