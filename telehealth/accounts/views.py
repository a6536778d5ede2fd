"""One's own account, and the admin's pages for people."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django.views.i18n import set_language

from telehealth.accounts import api_tokens, batches, mail, policy, services, two_factor
from telehealth.accounts.auditing import audit_named, audit_people
from telehealth.accounts.care import grant_care, set_care_team
from telehealth.accounts.departure_forms import DepartureForm
from telehealth.accounts.departures import Fate, settle
from telehealth.accounts.emailing import watching_emails
from telehealth.accounts.forms import (
    SIGNING,
    AssignForm,
    DetailsForm,
    NewPersonForm,
    OwnBirthDateForm,
    PersonForm,
    TimeZoneForm,
    TokenForm,
)
from telehealth.accounts.hooks import patient_page
from telehealth.accounts.importing import PatientImporter
from telehealth.accounts.language import has_a_choice, writing_to
from telehealth.accounts.models import IDENTITY, Role, User
from telehealth.accounts.searching import matching_people, search_term
from telehealth.audit.services import audit
from telehealth.core.editing import edit_view, hold
from telehealth.core.pagination import page_of
from telehealth.spreadsheets.previewing import import_page

_OWN_DETAILS: dict[str, tuple[str, ...]] = {
    Role.PATIENT: ("phone", "language", "contact_name", "contact_phone"),
    Role.CARDIOLOGIST: (*SIGNING, "phone"),
    Role.ASSISTANT: ("phone",),
    Role.CARER: ("phone",),
}


@edit_view
def account(request: HttpRequest) -> HttpResponse:
    user = policy.actor(request)
    hold(user)
    wants_token = "make_token" in request.POST
    wants_details = "save_details" in request.POST
    details = DetailsForm(
        request.POST if wants_details else None, person=user, names=_OWN_DETAILS.get(user.role, ())
    )
    profile = TimeZoneForm(
        None if wants_token or wants_details else request.POST or None,
        initial={"time_zone": user.time_zone},
    )
    token_form = TokenForm(request.POST if wants_token else None)
    secret = None
    if token_form.is_valid():
        secret = api_tokens.create_token(user=user, **token_form.cleaned_data)
        token_form = TokenForm()
    elif details.is_valid():
        services.update_person(actor=user, person=user, **details.cleaned_data)
        with writing_to(user):
            messages.success(request, _("Your details are saved."))
        return redirect("account")
    elif profile.is_valid():
        services.update_person(actor=user, person=user, **profile.cleaned_data)
        messages.success(request, _("Your time zone is saved."))
        return redirect("account")
    context = {"profile": profile, "details": details, "token_form": token_form, "secret": secret}
    return render(request, "accounts/account.html", context)


@edit_view
def give_birth_date(request: HttpRequest) -> HttpResponse:
    """A patient may fill in a missing date of birth. Only the clinic corrects one."""
    patient, onward = policy.actor(request, Role.PATIENT), request.GET.get("next", "")
    hold(patient)
    form = OwnBirthDateForm(request.POST or None)
    if patient.birth_date is None:
        if not form.is_valid():
            return render(request, "accounts/birth_date.html", {"form": form})
        services.update_person(actor=patient, person=patient, **form.cleaned_data)
    is_own_page = onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None)
    return redirect(onward if is_own_page else "account")


@login_not_required
@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    """Django's view remembers it in the browser. A patient's or a guest's record keeps it too."""
    user, language = request.user, request.POST.get("language")
    if isinstance(user, User) and has_a_choice(user) and language in dict(settings.LANGUAGES):
        services.update_person(actor=user, person=user, language=language)
    return set_language(request)


@require_POST
def revoke_token(request: HttpRequest, pk: UUID) -> HttpResponse:
    api_tokens.revoke_token(token=get_object_or_404(policy.actor(request).api_tokens, pk=pk))
    messages.success(request, _("The token is revoked."))
    return redirect("account")


def people(request: HttpRequest) -> HttpResponse:
    admin = policy.actor(request, Role.ADMIN)
    search = search_term(request)
    found = User.objects.filter(matching_people(search))
    if "uncovered" in request.GET:
        found = found.filter(role=Role.PATIENT, is_active=True, ending="")
        found = found.exclude(care_received__cardiologist__is_active=True)
    form = AssignForm(request.POST or None)
    if form.is_valid():
        chosen = found if "all" in request.POST else form.cleaned_data["patients"]
        try:
            if not chosen.exists():
                raise ValidationError("Tick at least one patient.")
            doctor = form.cleaned_data["cardiologist"]
            messages.success(
                request, batches.assign(admin=admin, patients=chosen, cardiologist=doctor)
            )
            return redirect(request.get_full_path())
        except ValidationError as error:
            form.add_error(None, error)
    page = page_of(request, found.prefetch_related("care_received__cardiologist"))
    audit_people(admin, page)
    context = {
        "page": page,
        "search": search,
        "form": form,
        "ticked": request.POST.getlist("patients"),
        "patient_count": found.filter(role=Role.PATIENT).count(),
        "batches": batches.recent_batches(),
    }
    return render(request, "accounts/people.html", context)


def new_person(request: HttpRequest) -> HttpResponse:
    """An admin adds anyone, and an assistant a patient."""
    admin = policy.actor(request, Role.ADMIN, Role.ASSISTANT)
    form = NewPersonForm(request.POST or None, admin=admin, role=request.GET.get("role"))
    if form.is_valid():
        details = dict(form.cleaned_data)
        team = details.pop("cardiologists")
        try:
            with watching_emails(admin) as emails:
                person = services.create_person(actor=admin, **details)
                if person.is_patient:
                    set_care_team(actor=admin, patient=person, cardiologists=team)
                mail.send(mail.WELCOME, person, caused_by=admin)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, f"{person.name} is added. {emails.sentence()}")
            return redirect("people" if admin.is_admin else patient_page(person))
    return render(request, "accounts/person.html", {"form": form})


@edit_view
def edit_person(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin = policy.actor(request, Role.ADMIN)
    person = get_object_or_404(User, pk=pk)
    hold(person)
    form = PersonForm(request.POST or None, person=person)
    if form.is_valid():
        answers = request.POST if "listed" in request.POST else None
        departure = DepartureForm(answers, departures=form.departures(), takers=form.takers())
        try:
            if not departure.held or departure.is_valid():
                with watching_emails(admin) as emails:
                    _save_person(admin, person, form, departure.fates())
                messages.success(request, f"{person.name} is saved. {emails.sentence()}")
                return redirect("people")
        except ValidationError as error:
            person.refresh_from_db()
            if departure.held:
                departure.refuse(error)
            else:
                form.add_error(None, error)
        if departure.held:
            audit_people(admin, departure.patients)
            leavers = list(dict.fromkeys(held.departure.person for held in departure.held))
            asking = {"form": form, "person": person, "departure": departure, "leavers": leavers}
            return render(request, "accounts/departure.html", asking)
    audit_named(admin, person)
    context = {"form": form, "person": person, "has_two_factor": two_factor.is_enrolled(person)}
    return render(request, "accounts/person.html", context)


@transaction.atomic
def _save_person(admin: User, person: User, form: PersonForm, fates: dict[str, Fate]) -> None:
    changes = dict(form.cleaned_data)
    team = changes.pop("cardiologists", None)
    if changes.pop("successor", None):
        audit("person.hand_over", actor=admin, object_id=person.pk)
    before = set(User.objects.filter(care_given__patient=person))
    for joiner in team or ():
        grant_care(actor=admin, patient=person, cardiologist=joiner)
    for departure in form.departures():
        settle(admin, departure, fates)
    services.update_person(actor=admin, person=person, **changes)
    if team is not None:  # with anyone who has joined by taking something over
        joined = set(User.objects.filter(care_given__patient=person)) - before
        set_care_team(actor=admin, patient=person, cardiologists={*team, *joined})


@edit_view
def edit_identity(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The care team or an assistant corrects who a patient is. An admin changes their address."""
    patient = policy.get_attended_patient(policy.actor(request), pk)
    user = policy.actor(request, Role.CARDIOLOGIST, Role.ASSISTANT)
    hold(patient)
    form = DetailsForm(request.POST or None, person=patient, names=("name", *IDENTITY))
    if form.is_valid():
        try:
            services.update_person(actor=user, person=patient, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
            patient.refresh_from_db()
        else:
            messages.success(request, "The details are saved.")
            return redirect(patient_page(patient))
    audit_named(user, patient)
    context = {"form": form, "patient": patient, "back": patient_page(patient)}
    return render(request, "accounts/edit_identity.html", context)


def import_patients(request: HttpRequest) -> HttpResponse:
    return import_page(request, PatientImporter(policy.actor(request, Role.ADMIN)))


@require_POST
def resend_welcome(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin = policy.actor(request, Role.ADMIN)
    person = get_object_or_404(User, pk=pk, is_active=True)
    with watching_emails(admin) as emails:
        mail.send(mail.WELCOME, person, caused_by=admin)
    messages.info(request, emails.sentence())
    return redirect("people")


@require_POST
def reset_two_factor(request: HttpRequest, pk: UUID) -> HttpResponse:
    """For someone else, who has lost both their phone and their recovery codes."""
    admin = policy.actor(request, Role.ADMIN)
    person = get_object_or_404(User.objects.exclude(pk=admin.pk), pk=pk)
    services.reset_two_factor(actor=admin, person=person)
    messages.success(request, f"{person.name} can log in with their password, and start again.")
    return redirect("edit_person", person.pk)
