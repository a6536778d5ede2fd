"""A patient's pages for earbuds with microphones."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from signals.ear.gestures import GESTURES
from signals.ear.probe import fit_probe
from telehealth.accounts import policy
from telehealth.accounts.models import Role
from telehealth.core.wav import wav_bytes
from telehealth.earbuds import earprints, fitting, teaching
from telehealth.earbuds.models import TaughtGesture
from telehealth.earbuds.wearers import checks_fit, set_checks_fit, wearer_of
from telehealth.languages.text import translated


def earbuds(request: HttpRequest) -> HttpResponse:
    patient = policy.actor(request, Role.PATIENT)
    if request.method == "POST":
        set_checks_fit(patient=patient, wanted="checks_fit" in request.POST)
        messages.success(request, _("Your choice is saved."))
        return redirect("earbuds")
    context = {
        "wearer": wearer_of(patient),
        "checks_fit": checks_fit(patient),
        "wearings": earprints.templates_of(patient).count(),
        "taught": len(teaching.actions_of(patient)),
    }
    return render(request, "earbuds/earbuds.html", context)


def calibration(request: HttpRequest) -> HttpResponse:
    patient = policy.actor(request, Role.PATIENT)
    if "forget" in request.POST:
        fitting.forget_calibration(patient=patient)
        messages.success(request, _("The calibration is removed."))
        return redirect("earbuds")
    return render(request, "earbuds/calibration.html", {"wearer": wearer_of(patient)})


def earprint(request: HttpRequest) -> HttpResponse:
    patient = policy.actor(request, Role.PATIENT)
    if request.method == "POST":
        if "delete" in request.POST:
            earprints.delete_earprint(patient=patient)
            messages.success(request, _("Your earprint is deleted, and your consent withdrawn."))
        elif "consent" in request.POST:
            earprints.give_consent(patient=patient)
        else:
            messages.error(request, _("Tick the box if you agree."))
        return redirect("earprint")
    context = {
        "consent": earprints.consent_of(patient),
        "wearings": earprints.templates_of(patient).count(),
        "advised": earprints.ADVISED_WEARINGS,
    }
    return render(request, "earbuds/earprint.html", context)


class _GestureForm(forms.Form):
    name = forms.ChoiceField(choices=list(GESTURES.items()))
    action = forms.ChoiceField(choices=TaughtGesture.Action.choices, required=False)


def gestures(request: HttpRequest) -> HttpResponse:
    patient = policy.actor(request, Role.PATIENT)
    if request.method == "POST":
        form = _GestureForm(request.POST)
        if "forget_all" in request.POST:
            teaching.forget_gestures(patient=patient)
            messages.success(request, _("Everything that you taught is forgotten."))
        elif not form.is_valid():
            messages.error(request, _("There is no such gesture or action."))
        elif "forget" in request.POST:
            teaching.forget_gestures(patient=patient, name=form.cleaned_data["name"])
            messages.success(request, _("The gesture is forgotten."))
        else:
            teaching.assign_action(patient=patient, **form.cleaned_data)
            messages.success(request, _("Your choice is saved."))
        return redirect("gestures")
    actions = teaching.actions_of(patient)
    context = {
        "has_background": wearer_of(patient).gesture_floor is not None,
        "gestures": {name: translated(label) for name, label in GESTURES.items()},
        "taught": [(name, GESTURES[name], actions[name]) for name in GESTURES if name in actions],
        "untaught": [(name, label) for name, label in GESTURES.items() if name not in actions],
        "actions": TaughtGesture.Action.choices,
    }
    return render(request, "earbuds/gestures.html", context)


def probe(request: HttpRequest) -> HttpResponse:
    return HttpResponse(wav_bytes(fit_probe(rate_hz=48_000)), content_type="audio/wav")
