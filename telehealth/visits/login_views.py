"""The page that a reminder's link opens."""

from datetime import timedelta
from uuid import UUID

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from telehealth.accounts.auditing import audit_person
from telehealth.accounts.language import speaking_to_visitor
from telehealth.accounts.logging_in import log_in_by_link
from telehealth.accounts.models import User
from telehealth.audit.models import AuditEvent
from telehealth.hardware.kit import asking_first
from telehealth.visits import login_links, mail, policy
from telehealth.visits.models import Visit
from telehealth.visits.views import not_open

_MOST_LINKS_AN_HOUR = 3


@login_not_required
def enter(request: HttpRequest, pk: UUID, person_id: UUID, token: str) -> HttpResponse:
    """Only a press of its button uses the link up, since mail scanners open every link."""
    room = reverse("visit_room", args=[pk])
    person = User.objects.filter(pk=person_id).first()
    if not (person and login_links.is_genuine(Visit(pk=pk), person, token)):
        return render(request, "visits/invitation_void.html", {"pk": pk}, status=404)
    visit = policy.listed_visits(person).filter(pk=pk, status=Visit.Status.BOOKED).first()
    if visit is None:
        with speaking_to_visitor(request, person):
            return not_open(request)
    if request.user == person:
        return redirect(asking_first(person, room))
    is_unspent, is_pressed = login_links.is_unspent(person, token), request.method == "POST"
    if is_pressed and is_unspent:
        audit_person("login_link.use", person, person)
        return log_in_by_link(request, person, asking_first(person, room))
    if is_pressed:
        _send_another(visit, person)
    context = {"room": room, "is_unspent": is_unspent, "is_sent": is_pressed}
    with speaking_to_visitor(request, person):
        return render(request, "visits/login.html", context)


def _send_another(visit: Visit, person: User) -> None:
    asked = AuditEvent.objects.filter(
        at__gt=timezone.now() - timedelta(hours=1),
        action="login_link.send",
        object_id=str(person.pk),
    )
    if asked.count() < _MOST_LINKS_AN_HOUR:
        audit_person("login_link.send", None, person)
        mail.send_link_now(visit, person)
