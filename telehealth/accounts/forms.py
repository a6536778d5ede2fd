from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.conf import settings

from telehealth.accounts.models import Role, User


def _time_zones() -> list[tuple[str, str]]:
    named = sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC")
    return [
        ("", f"The clinic's ({settings.DEFAULT_TIME_ZONE})"),
        *((zone, zone.replace("_", " ")) for zone in named),
    ]


def _care_team() -> forms.Field:
    return forms.ModelMultipleChoiceField(
        User.objects.filter(role=Role.CARDIOLOGIST, is_active=True),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="For a patient: who may see and hear their record. They are told of a change.",
    )


class ProfileForm(forms.Form):
    time_zone = forms.ChoiceField(choices=_time_zones, required=False)


class NewPersonForm(ProfileForm):
    name = forms.CharField(max_length=150)
    email = forms.EmailField(help_text="They get an email with a link to choose a password.")
    role = forms.ChoiceField(choices=[role for role in Role.choices if role[0] != Role.GUEST])
    cardiologists = _care_team()

    field_order = ["name", "email", "role", "time_zone"]


class PersonForm(ProfileForm):
    name = forms.CharField(max_length=150)
    cardiologists = _care_team()
    is_active = forms.BooleanField(
        required=False,
        label="May log in",
        help_text="Switching it off ends their API and device tokens for good.",
    )

    field_order = ["name", "time_zone"]

    def __init__(self, data: Any, *, person: User) -> None:
        initial = {
            "name": person.name,
            "time_zone": person.time_zone,
            "is_active": person.is_active,
            "cardiologists": list(person.care_received.values_list("cardiologist", flat=True)),
        }
        super().__init__(data, initial=initial)
        if not person.is_patient:
            del self.fields["cardiologists"]


class TokenForm(forms.Form):
    name = forms.CharField(max_length=80, label="What the token is for")
