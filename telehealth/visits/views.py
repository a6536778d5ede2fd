"""The pages for arranging a visit, and its room."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from telehealth.accounts.auditing import audit_people
from telehealth.accounts.emailing import watching_emails
from telehealth.accounts.language import speaking_to_visitor
from telehealth.accounts.logging_in import log_in_by_link
from telehealth.accounts.models import STAFF, Role, User
from telehealth.accounts.policy import actor
from telehealth.accounts.searching import search_term
from telehealth.core.editing import edit_view, hold, require_version
from telehealth.core.pagination import page_of
from telehealth.hardware.kit import asking_first
from telehealth.languages.text import translated
from telehealth.recordings.policy import recordings
from telehealth.recordings.services import audit_recordings
from telehealth.visits import invitations, links, offers, policy, room, scheduling
from telehealth.visits.forms import BookingForm, GuestForm, InvitationForm, MoveForm, NewPatientForm
from telehealth.visits.models import Offer, Visit


def not_open(request: HttpRequest) -> HttpResponse:
    """The page for a visit that is over, that is someone else's, or that never was."""
    return render(request, "visits/over.html", status=404)


def _emailed(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Explain a missing visit, for a page whose address people keep in emails and calendars."""

    @wraps(view)
    def explained(request: HttpRequest, pk: UUID) -> HttpResponse:
        try:
            return view(request, pk)
        except Http404:
            return not_open(request)

    return explained


def visits(request: HttpRequest) -> HttpResponse:
    user = actor(request)
    found, past = policy.listed_visits(user), "past" in request.GET
    booked = {"status": Visit.Status.BOOKED}
    found = found.exclude(**booked).reverse() if past else found.filter(**booked)
    page = page_of(request, found.prefetch_related("seats"))
    scheduling.audit_visits(user, page)
    offered = offers.waiting().filter(cardiologist__in=policy.bookable_cardiologists(user))
    return render(request, "visits/list.html", {"page": page, "past": past, "offers": offered})


def book(request: HttpRequest) -> HttpResponse:
    user = actor(request, *STAFF)
    initial = {"patient": request.GET.get("patient")}
    form = BookingForm(
        request.POST or None, user=user, initial=initial, search=search_term(request)
    )
    response = _book(request, form, scheduling.book_visit, "Book a visit")
    if response.status_code == 200:
        audit_people(user, form.listed)
    return response


def book_new_patient(request: HttpRequest) -> HttpResponse:
    form = NewPatientForm(request.POST or None, user=actor(request, *STAFF))
    return _book(request, form, invitations.book_new_patient, "Invite a new patient")


def _book(
    request: HttpRequest, form: forms.Form, service: Callable[..., Visit | Offer], title: str
) -> HttpResponse:
    user = actor(request)
    with watching_emails(user) as emails:
        visit = _submit(form, service, actor=user, cardiologist=user)
    if isinstance(visit, Offer):
        messages.info(
            request,
            "That address has a guest's account, so the visit is booked when its owner accepts. "
            + emails.sentence({visit.guest: visit.name}),
        )
        return redirect("visits")
    if visit:
        messages.success(request, f"The visit is booked. {emails.sentence()}")
        return redirect(visit)
    return render(request, "visits/book.html", {"form": form, "title": title})


@_emailed
@edit_view
def visit(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    found = policy.get_visit(user, pk)
    role = policy.role_in(found, user)
    hold(found)
    time_form = MoveForm(request.POST if "move" in request.POST else None, initial=vars(found))
    guest_form = GuestForm(request.POST if "invite" in request.POST else None)
    for form, service, done in (
        (time_form, scheduling.move_visit, "The time is saved."),
        (guest_form, invitations.invite_guest, _("Your guest is invited.")),
    ):
        with watching_emails(user) as emails:
            changed = _submit(form, service, actor=user, visit=found)
        if changed:
            messages.success(request, f"{done} {emails.sentence(_guest_of(changed))}")
            return redirect(found)
    context = {"visit": found, "role": role, "time_form": time_form, "guest_form": guest_form}
    if role in (Role.PATIENT, Role.CARDIOLOGIST):
        made = list(recordings(user).filter(visit=found).select_related("analysis"))
        audit_recordings("recording.list", user, made)
        context |= {"recordings": made, "chat": room.chat_after(found, user, 0)}
    scheduling.audit_visit("visit.read", user, found)
    return render(request, "visits/visit.html", context)


def _guest_of(visit: Visit) -> dict[User, str]:
    """Name a guest as their inviter did, since the account's own name is not theirs to learn."""
    return {visit.guest: visit.guest_name} if visit.guest else {}


def action(service: Callable[..., object], done: Any) -> Callable[..., HttpResponse]:
    """The view behind one of the buttons on a visit's page."""

    @require_POST
    @edit_view
    def act(request: HttpRequest, pk: UUID) -> HttpResponse:
        user = actor(request)
        found = policy.get_visit(user, pk)
        hold(found)
        try:
            require_version(request, found.revision)
            with watching_emails(user) as emails:
                service(actor=user, visit=found)
        except ValidationError as error:
            messages.error(request, " ".join(map(translated, error.messages)))
        else:
            messages.success(request, f"{done} {emails.sentence(_guest_of(found))}")
        return redirect(found)

    return act


@_emailed
def visit_room(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    found = policy.get_room(user, pk)
    if not found.is_open:
        return redirect(found)
    scheduling.audit_visit("visit.read", user, found)
    context = {
        "visit": found,
        "patient": found.patient,
        "role": policy.role_in(found, user),
    }
    return render(request, "visits/room.html", context)


@login_not_required
@sensitive_post_parameters("password")
def invitation(request: HttpRequest, pk: UUID, person_id: UUID, token: str) -> HttpResponse:
    """Opening it uses nothing up, since mail scanners open every link."""
    if request.user.pk == person_id:
        return redirect("visit", pk)
    person = User.objects.filter(pk=person_id).first()
    if not (person and links.is_valid(person, token)):
        return render(request, "visits/invitation_void.html", {"pk": pk}, status=404)
    found = policy.listed_visits(person).filter(pk=pk, status=Visit.Status.BOOKED).first()
    if found is None:
        with speaking_to_visitor(request, person):
            return not_open(request)
    form = InvitationForm(request.POST or None, initial={"time_zone": person.time_zone})
    with speaking_to_visitor(request, person):
        if accepted := _submit(form, invitations.accept_invitation, person=person, token=token):
            onward = asking_first(accepted, found.get_absolute_url())
            return log_in_by_link(request, accepted, onward)
        context = {"form": form, "person": person, "visit": found}
        return render(request, "visits/invitation.html", context)


@login_not_required
@sensitive_post_parameters("password")
def offer(request: HttpRequest, pk: UUID, token: str) -> HttpResponse:
    found = offers.waiting().filter(pk=pk).first()
    if not (found and constant_time_compare(token, offers.token_for(found))):
        return render(request, "visits/offer_void.html", status=404)
    with speaking_to_visitor(request, found.guest):
        return _answer_offer(request, found)


def _answer_offer(request: HttpRequest, found: Offer) -> HttpResponse:
    person, is_newcomer = found.guest, links.is_newcomer(found.guest)
    form_class = InvitationForm if is_newcomer else forms.Form
    form = form_class(
        request.POST if "accept" in request.POST else None, initial={"time_zone": person.time_zone}
    )
    try:
        if "decline" in request.POST:
            offers.decline(offer=found)
            messages.success(request, _("You have said no. Nothing has changed."))
            return redirect("home")
        if form.is_valid():
            booked = offers.accept(offer=found, **form.cleaned_data)
            if booked is None:
                messages.warning(
                    request,
                    _(
                        "You are now a patient, but that time has passed or is taken. "
                        "Ask the clinic for a new one."
                    ),
                )
            person.refresh_from_db()
            onward = booked.get_absolute_url() if booked else reverse("home")
            return log_in_by_link(request, person, onward) if is_newcomer else redirect(onward)
    except ValidationError as error:
        messages.error(request, translated(error.messages[0]))
    with timezone.override(person.zone):
        return render(request, "visits/offer.html", {"offer": found, "form": form})


def _submit(form: forms.Form, service: Callable[..., Any], **arguments: Any) -> Any:
    """Call the service with a valid form's values, and put its refusal on the form."""
    if not form.is_valid():
        return None
    try:
        return service(**arguments | form.cleaned_data)
    except ValidationError as error:
        for field, problems in error.update_error_dict({}).items():
            said = [translated(text) for text in ValidationError(problems).messages]
            form.add_error(field if field in form.fields else None, ValidationError(said))
        return None
