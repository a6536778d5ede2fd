"""Marking a result as read and opening the next."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.desk.worklist import Worklist
from telehealth.recordings import policy
from telehealth.recordings.services import mark_reviewed


@require_POST
def read_and_next(request: HttpRequest, pk: UUID) -> HttpResponse:
    """Only the result that the page showed is marked as read."""
    recording = policy.get_recording(actor(request), pk)
    user = actor(request, Role.CARDIOLOGIST)
    if request.POST.get("analysis") != str(recording.analysis_id):
        messages.warning(request, "Its result is new, or not ready, so it is not marked as read.")
        return redirect(recording)
    mark_reviewed(actor=user, recording=recording, reviewed=True)
    if following := Worklist.of(user).first_to_read():
        return redirect(following)
    messages.success(request, "Every result is read.")
    return redirect("home")
