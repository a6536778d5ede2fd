"""The pages that drive a board."""

from functools import cache
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from devices.models import DeviceModel
from signals.impedance import probe
from telehealth.accounts.auditing import audit_named
from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor, get_attended_patient
from telehealth.core.wav import wav_bytes
from telehealth.hardware import policy


def match(request: HttpRequest, pk: UUID) -> HttpResponse:
    unit = get_object_or_404(policy.matchable_units(actor(request)), pk=pk)
    plan = {
        "taps": probe.SCHEDULE,
        "dwellMs": round(1000 * probe.DWELL_CHIRPS * probe.CHIRP_S),
        "leadS": probe.LEAD_S,
        "listenS": probe.LISTEN_S,
    }
    return render(request, "hardware/match.html", {"unit": unit, "plan": plan})


@cache
def _probe_wav() -> bytes:
    return wav_bytes(probe.impedance_probe(rate_hz=48_000))


def impedance_probe(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_probe_wav(), content_type="audio/wav")


def stethoscope(request: HttpRequest, pk: UUID | None = None) -> HttpResponse:
    user = actor(request)
    patient = get_attended_patient(user, pk) if pk else actor(request, Role.PATIENT)
    audit_named(user, patient)
    units = policy.usable_units(user, patient).filter(model__kind=DeviceModel.Kind.STETHOSCOPE)
    context = {"patient": patient, "units": units.order_by("is_virtual", "serial")}
    return render(request, "hardware/stethoscope.html", context)
