"""The admin's checklist, and the page of the clinic's details."""

import hashlib
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.accounts.forms import named_time_zones
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.audit.services import audit
from telehealth.clinic.logo import as_logo
from telehealth.clinic.models import Clinic
from telehealth.core.editing import EditModelForm, edit_view, hold
from telehealth.onboarding import checklist, trials
from telehealth.onboarding.models import Trial

_DETAILS = ("name", "address", "phone", "hours", "time_zone", "emergency_number", "answer_days")
_LIMITS = ("slow_bpm", "fast_bpm", "fast_af_bpm", "pause_s", "acknowledge_minutes")


class _ClinicForm(EditModelForm):
    new_logo = forms.FileField(label="Logo", required=False, help_text="PNG, JPEG, WebP or GIF.")
    drops_logo = forms.BooleanField(label="Remove the present picture", required=False)

    class Meta:
        model = Clinic
        fields = [*_DETAILS, *_LIMITS]
        widgets = {"address": forms.Textarea({"rows": 3})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["time_zone"] = forms.ChoiceField(
            choices=[("", f"The server's ({settings.DEFAULT_TIME_ZONE})"), *named_time_zones()],
            required=False,
            help_text=self.fields["time_zone"].help_text,
        )

    def clean_new_logo(self) -> bytes:
        file = self.cleaned_data["new_logo"]
        return as_logo(file) if file else b""


def setup(request: HttpRequest) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    if (name := request.POST.get("trial", "")) in trials.TRIALS:
        trials.run_trial(name, admin)
        return redirect("setup")
    tried = Trial.objects.in_bulk()
    context = {
        "steps": checklist.steps(),
        "trials": [(name, tried.get(name)) for name in trials.TRIALS],
    }
    return render(request, "onboarding/setup.html", context)


@edit_view
def edit_clinic(request: HttpRequest) -> HttpResponse:
    admin, clinic = actor(request, Role.ADMIN), Clinic.current()
    hold(clinic)
    form = _ClinicForm(request.POST or None, request.FILES or None, instance=clinic)
    if form.is_valid():
        if (png := form.cleaned_data["new_logo"]) or form.cleaned_data["drops_logo"]:
            clinic.logo = png
            clinic.logo_digest = hashlib.sha256(png).hexdigest()[:16] if png else ""
        with transaction.atomic():
            form.save()
            audit("clinic.change", actor=admin)
            if {*form.changed_data} & {*_LIMITS}:
                audit(
                    "clinic.limits",
                    actor=admin,
                    object_id=[getattr(clinic, one) for one in _LIMITS],
                )
        messages.success(request, "The clinic's details are saved.")
        return redirect("setup")
    details = [*_DETAILS, "new_logo", *(["drops_logo"] if clinic.logo_digest else [])]
    context = {
        "form": form,
        "offers_zone": not form.is_bound and clinic.zone_name == "UTC",
        "details": [form[name] for name in details],
        "limits": [form[name] for name in _LIMITS],
    }
    return render(request, "onboarding/clinic.html", context)
