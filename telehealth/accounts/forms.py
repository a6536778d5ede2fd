from collections.abc import Sequence
from datetime import date
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.auditing import audit_people
from telehealth.accounts.departures import Departure, Way
from telehealth.accounts.duplicates import described, is_same_person, likely_duplicates
from telehealth.accounts.language_tags import is_language_tag, language_name, listed_languages
from telehealth.accounts.models import IDENTITY, RELATIVES, Role, User, validate_birth_date
from telehealth.accounts.policy import all_patients, known_patients
from telehealth.clinic.models import Clinic
from telehealth.core.editing import EditForm


def named_time_zones() -> list[tuple[str, str]]:
    named = sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC")
    return [(zone, zone.replace("_", " ")) for zone in named]


def _time_zones() -> list[tuple[str, str]]:
    usual = _("The clinic's (%(zone)s)") % {"zone": Clinic.current().zone_name}
    return [("", usual), *named_time_zones()]


def _care_team() -> forms.Field:
    return forms.ModelMultipleChoiceField(
        User.objects.filter(role=Role.CARDIOLOGIST, is_active=True),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="For a patient: who may see and hear their record. They are told of a change.",
    )


class ProfileForm(forms.Form):
    time_zone = forms.ChoiceField(label=_("Time zone"), choices=_time_zones, required=False)


class TimeZoneForm(EditForm, ProfileForm):
    """A person's own time zone."""


_LABELS: dict[str, Any] = {
    "phone": _("Phone"),
    "language": _("Language"),
    "contact_name": _("Emergency contact"),
    "contact_phone": _("Emergency contact's phone"),
}


class _LanguageField(forms.ChoiceField):
    """A list of the widely spoken languages, with whichever other one the person has."""

    def __init__(self) -> None:
        choices = [("", "---------"), *listed_languages(get_language())]
        super().__init__(label=_LABELS["language"], choices=choices, required=False)

    def valid_value(self, value: str) -> bool:
        return is_language_tag(value)

    def prepare_value(self, value: Any) -> Any:
        choices: Any = self.choices
        if value and value not in dict(choices) and is_language_tag(value):
            self.choices = [*choices, (value, language_name(value))]
        return value


def person_fields(names: Sequence[str]) -> dict[str, forms.Field]:
    phone = forms.TextInput({"type": "tel"})
    day = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    widgets: dict[str, Any] = {"birth_date": day, "phone": phone, "contact_phone": phone}
    fields = forms.fields_for_model(User, list(names), widgets=widgets, labels=_LABELS)
    if "language" in fields:
        fields["language"] = _LanguageField()
    if "birth_date" in fields:
        born: Any = fields["birth_date"]
        born.input_formats = ["%Y-%m-%d"]  # any other could be read in two orders
    return fields


class DetailsForm(EditForm):
    """Some of one person's own fields."""

    def __init__(self, data: Any, *, person: User, names: Sequence[str]) -> None:
        super().__init__(data, initial={name: getattr(person, name) for name in names})
        self.fields.update(person_fields(names))


def warn_of_duplicates(form: forms.BaseForm, user: User, name: str, born: date | None) -> None:
    """For a form's `clean`: hold it back until the user ticks that this is someone else."""
    email = form.cleaned_data["email"].lower()
    sharers = known_patients(user).filter(email=email).exclude(email="")
    found = list(dict.fromkeys([*sharers, *likely_duplicates(user, name, born)]))[:5]
    if "is_someone_else" in form.data or not found:
        return
    typed = User(name=name, birth_date=born)
    if any(one.email == email != "" and is_same_person(one, typed) for one in found):
        return  # certainly the same person, and saving will say so
    audit_people(user, found)
    form.fields["is_someone_else"] = forms.BooleanField(label="This is a different person")
    form.order_fields(["is_someone_else"])
    form.add_error(None, f"They may be a patient already: {'; '.join(map(described, found))}.")


SIGNING = ("title", "registration_number")
_DETAILS: dict[str, Sequence[str]] = {
    Role.PATIENT: IDENTITY,
    Role.CARDIOLOGIST: (*SIGNING, "phone"),
    Role.ASSISTANT: ("phone",),
    Role.ADMIN: ("phone",),
    Role.CARER: ("phone",),
}


class NewPersonForm(ProfileForm):
    name = forms.CharField(max_length=150)
    email = forms.EmailField(
        required=False,
        help_text="They get a link to choose a password. A patient may share an address, or have "
        "only a phone number.",
    )
    role = forms.ChoiceField(choices=[role for role in Role.choices if role[0] not in RELATIVES])
    cardiologists = _care_team()

    def __init__(self, data: Any, *, admin: User, role: str | None = None) -> None:
        super().__init__(data, initial={"role": role})
        self._admin = admin
        if not admin.is_admin:
            self.fields["role"] = forms.ChoiceField(
                choices=[(Role.PATIENT, Role.PATIENT.label)], required=False, disabled=True
            )
            self.initial["role"] = Role.PATIENT.value
        self.fields.update(person_fields([*IDENTITY, *SIGNING]))
        self.order_fields(["role", "name", "email", *IDENTITY, *SIGNING, "time_zone"])
        for name, field in self.fields.items():
            roles = [role for role, names in _DETAILS.items() if name in names]
            if len(roles) == 1 or name == "cardiologists":
                field.widget.attrs["data-only-for"] = roles[0] if roles else Role.PATIENT

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if given.get("role") == Role.PATIENT and not self.errors:
            warn_of_duplicates(self, self._admin, given["name"], given["birth_date"])
        others = {*IDENTITY, *SIGNING} - {*_DETAILS.get(given.get("role", ""), ())}
        return {name: value for name, value in given.items() if name not in others}


class PersonForm(EditForm, ProfileForm):
    name = forms.CharField(max_length=150)
    email = forms.EmailField(
        required=False,
        help_text="Changing it logs them out, and emails the new address a link to log in.",
    )
    cardiologists = _care_team()
    is_active = forms.BooleanField(
        required=False,
        label="May log in",
        help_text="Switching it off ends their API and device tokens for good.",
    )

    def __init__(self, data: Any, *, person: User) -> None:
        details = _DETAILS.get(person.role, ())
        own = ("name", "email", *details, "time_zone")
        initial = {name: getattr(person, name) for name in (*own, "is_active")}
        initial["cardiologists"] = list(person.care_received.values_list("cardiologist", flat=True))
        super().__init__(data, initial=initial)
        self.fields.update(person_fields(details))
        self.order_fields(own)
        team: Any = self.fields["cardiologists"]
        team.queryset |= User.objects.filter(pk__in=initial["cardiologists"])
        if not person.is_patient:
            del self.fields["cardiologists"]
        if person.is_cardiologist and (count := person.care_given.count()):
            self.fields["successor"] = forms.ModelChoiceField(
                User.objects.filter(role=Role.CARDIOLOGIST, is_active=True).exclude(pk=person.pk),
                required=False,
                label="Hand their work over to",
                empty_label="Nobody",
                help_text=f"Their patients ({count}), "
                "requests, visits and unread work. The next page lists each.",
            )
        self._person = person

    def clean_email(self) -> str:
        """Return the address. Only a patient's can be removed, by a form that has the field."""
        is_removable = self._person.is_patient and "email" in self.data
        return self.cleaned_data["email"] or ("" if is_removable else self._person.email)

    def departures(self) -> list[Departure]:
        """Return who leaves what, if this valid form is saved."""
        person, given = self._person, self.cleaned_data
        found = [
            Departure(care.cardiologist, Way.OFF_THE_TEAM, person)
            for care in person.care_received.exclude(
                cardiologist__in=given.get("cardiologists", ())
            )
        ]
        if not given["is_active"]:
            return [Departure(person, Way.SWITCHED_OFF), *found]
        return [Departure(person, Way.HANDING_OVER)] if given.get("successor") else found

    def takers(self) -> list[User]:
        """Return the named successor, or else the cardiologists who join the care team."""
        if successor := self.cleaned_data.get("successor"):
            return [successor]
        team = self.cleaned_data.get("cardiologists", ())
        return [one for one in team if one.pk not in self.initial["cardiologists"]]


class OwnBirthDateForm(forms.Form):
    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.fields.update(person_fields(["birth_date"]))
        self.fields["birth_date"].required = True
        self.fields["birth_date"].label = _("Date of birth")
        self.fields["birth_date"].validators.append(validate_birth_date)


class AssignForm(forms.Form):
    cardiologist = forms.ModelChoiceField(
        User.objects.filter(role=Role.CARDIOLOGIST, is_active=True),
        label="Add to their care teams",
        empty_label="Choose a cardiologist",
    )
    patients = forms.ModelMultipleChoiceField(all_patients(), required=False)


class TokenForm(forms.Form):
    name = forms.CharField(max_length=80, label=_("What the token is for"))
    lasts_days = forms.IntegerField(
        label=_("Days until it expires"),
        required=False,
        min_value=1,
        max_value=3650,
        help_text=_("Leave it empty for a token that lasts until you revoke it."),
    )
    is_read_only = forms.BooleanField(label=_("Read-only"), required=False)
