"""Trying the equipment, with or without a visit. Nothing here is stored."""

from functools import cache

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from signals.audio import Audio
from signals.messages import Message
from telehealth.accounts.policy import actor
from telehealth.core.wav import wav_bytes
from telehealth.exams.kind import StreamWindow
from telehealth.heart.demo import simulated_ear
from telehealth.heart.live import read_hearts
from telehealth.languages.text import translated
from telehealth.recordings.streaming.frames import FrameError, as_floats, parse_frame

_LONGEST_S = 10


class _SoundForm(forms.Form):
    rate_hz = forms.IntegerField(min_value=1_000, max_value=8_000)
    channels = forms.IntegerField(min_value=1, max_value=8)
    kind = forms.ChoiceField(choices=[("ear", "ear"), ("chest", "chest")])


def self_test(request: HttpRequest) -> HttpResponse:
    user = actor(request)
    context = {"role": user.role, "patient": user if user.is_patient else None}
    return render(request, "visits/self_test.html", context)


@require_POST
def reading(request: HttpRequest) -> HttpResponse:
    """Whether a heartbeat can be heard in one frame of a few seconds."""
    form = _SoundForm(request.GET)
    if not form.is_valid():
        return JsonResponse(form.errors, status=400)
    rate_hz, channels = form.cleaned_data["rate_hz"], form.cleaned_data["channels"]
    try:
        frame = parse_frame(request.body, encoding="f32le", channels=channels)
    except FrameError as error:
        return JsonResponse({"detail": str(error)}, status=400)
    samples = as_floats(frame.pcm, encoding="f32le", channels=channels)
    sound = Audio(samples[:, -_LONGEST_S * rate_hz :], rate_hz)
    reading = read_hearts([StreamWindow(sound)], kind=form.cleaned_data["kind"])[0]
    said = {key: translated(one) for key, one in reading.items() if isinstance(one, Message)}
    return JsonResponse(reading | said)


def simulated_heart(request: HttpRequest) -> HttpResponse:
    """For demo accounts only, so that no real record ever holds it."""
    if not actor(request).is_demo:
        raise Http404
    return HttpResponse(_simulated_wav(), content_type="audio/wav")


@cache
def _simulated_wav() -> bytes:
    return wav_bytes(simulated_ear(duration_s=90, rate_hz=8_000, heart_rate_bpm=68, seed=1))
