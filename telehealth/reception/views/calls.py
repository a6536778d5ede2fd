"""The list of calls to make."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from telehealth.accounts.models import STAFF, Call
from telehealth.accounts.policy import actor, known_patients
from telehealth.reception.calls import note_call


def calls(request: HttpRequest) -> HttpResponse:
    actor(request, *STAFF)
    return render(request, "reception/calls.html")


@require_POST
def call_made(request: HttpRequest, pk: UUID) -> HttpResponse:
    call = get_object_or_404(Call, pk=pk, patient__in=known_patients(actor(request)))
    user, was_answered = actor(request, *STAFF), "told" in request.POST
    if was_answered and request.POST.get("version", call.message) != call.message:
        messages.error(request, "That message changed while you were calling. Look again.")
    else:
        note_call(actor=user, call=call, was_answered=was_answered)
    return redirect("home" if user.is_assistant else "calls")
