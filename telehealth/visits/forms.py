from contextlib import suppress
from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.duplicates import described
from telehealth.accounts.forms import ProfileForm, person_fields, warn_of_duplicates
from telehealth.accounts.models import User
from telehealth.accounts.searching import matching_people
from telehealth.core.editing import EditForm
from telehealth.visits import policy
from telehealth.visits.models import LONGEST_MINUTES, SHORTEST_MINUTES

_MOST_LISTED = 20


class _PersonField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return described(obj) if obj.birth_date else f"{obj.name} ({obj.email or obj.phone})"


class TimeForm(forms.Form):
    starts_at = forms.DateTimeField(
        label="Date and time",
        widget=forms.DateTimeInput(format="%Y-%m-%dT%H:%M", attrs={"type": "datetime-local"}),
    )
    duration_minutes = forms.IntegerField(
        label="Minutes", initial=20, min_value=SHORTEST_MINUTES, max_value=LONGEST_MINUTES
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        zone = timezone.get_current_timezone_name()
        self.fields["starts_at"].help_text = f"In your time zone, {zone}."


class MoveForm(EditForm, TimeForm):
    """A new time or length for a visit that is booked."""

    def clean(self) -> dict[str, Any]:
        return self.cleaned_data if self.errors else self.edits()


class _BookingForm(TimeForm):
    cardiologist = _PersonField(
        User.objects.none(), help_text="They will be able to hear this patient's recordings."
    )

    def __init__(self, data: Any, *, user: User, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.fields["starts_at"].required = False
        self.fields["starts_at"].help_text += " Leave it empty to start now."
        choice: Any = self.fields["cardiologist"]
        choice.queryset = policy.bookable_cardiologists(user)
        if not user.is_office:
            del self.fields["cardiologist"]


class BookingForm(_BookingForm):
    patient = _PersonField(User.objects.none())

    field_order = ["patient", "cardiologist"]

    def __init__(self, data: Any, *, user: User, search: str = "", **kwargs: Any) -> None:
        """A short list of patients is shown whole. A long one is searched."""
        super().__init__(data, user=user, **kwargs)
        choice: Any = self.fields["patient"]
        choice.queryset = bookable = policy.bookable_patients(user)
        self.search, self.needs_search = search, bookable[_MOST_LISTED:].exists()
        self.listed = []
        if search or not self.needs_search:
            self.listed = list(bookable.filter(matching_people(search))[:_MOST_LISTED])
        with suppress(forms.ValidationError):
            chosen = choice.to_python(self["patient"].value())
            self.listed += [chosen] if chosen and chosen not in self.listed else []
        options = [(str(one.pk), choice.label_from_instance(one)) for one in self.listed]
        if len(options) != 1 or not search:
            options.insert(0, ("", "Choose" if options else "Search for the patient, above"))
        choice.widget.choices = options
        if search and not self.listed:
            choice.help_text = "No patient matches."
        elif self.needs_search and len(self.listed) >= _MOST_LISTED:
            choice.help_text = f"The first {_MOST_LISTED} who match. Search for more of the name."


class GuestForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=150)
    email = forms.EmailField(label=_("Email"), max_length=254)


class NewPatientForm(_BookingForm, GuestForm, ProfileForm):
    def __init__(self, data: Any, *, user: User) -> None:
        super().__init__(data, user=user)
        self._user = user
        self.fields["email"].required = False
        self.fields["email"].help_text = "Without one, give a phone number, and print a code."
        self.fields.update(person_fields(["birth_date", "phone", "language"]))
        self.order_fields(
            ["name", "email", "birth_date", "phone", "language", "time_zone", "cardiologist"]
        )

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if not self.errors:
            warn_of_duplicates(self, self._user, given["name"], given["birth_date"])
        return given | {"is_someone_else": "is_someone_else" in self.data}


class InvitationForm(ProfileForm):
    password = forms.CharField(
        label=_("Choose a password"),
        strip=False,
        max_length=200,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text=_("At least 10 characters. Three ordinary words work well."),
    )

    field_order = ["password"]
