"""Data for the earbud parts of other apps' pages."""

from django import template

from signals.ear.gestures import GESTURES
from telehealth.accounts.models import User
from telehealth.earbuds.models import FitCheck, TaughtGesture
from telehealth.earbuds.teaching import actions_of
from telehealth.earbuds.wearers import checks_fit, earbuds_of
from telehealth.recordings.models import Recording

register = template.Library()


@register.simple_tag
def earbud_setup(patient: User) -> dict[str, object]:
    gestures = [
        {"how": GESTURES[name], "action": action, "does": TaughtGesture.Action(action).label}
        for name, action in actions_of(patient).items()
        if action
    ]
    return {
        "checks_fit": checks_fit(patient),
        "units": earbuds_of(patient),
        "gestures": gestures,
        "can_start": any(gesture["action"] == TaughtGesture.Action.START for gesture in gestures),
    }


@register.simple_tag
def fit_check_of(recording: Recording) -> FitCheck | None:
    return FitCheck.objects.filter(recording=recording).first()
