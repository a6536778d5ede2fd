"""The page on which the places of one sitting are reviewed together."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.heart.places import PLACES
from telehealth.recordings import policy
from telehealth.recordings.services import audit_recording, mark_reviewed
from telehealth.recordings.sittings import sitting_of


def sitting(request: HttpRequest, pk: UUID) -> HttpResponse:
    """A POST marks as read those whose results the page showed."""
    recording = policy.get_recording(actor(request), pk)
    user, made = actor(request), sitting_of(recording)
    if request.method == "POST":
        actor(request, Role.CARDIOLOGIST)
        shown = request.POST.getlist("analysis")
        read = [one for one in made if str(one.analysis_id) in shown]
        with transaction.atomic():
            for one in read:
                mark_reviewed(actor=user, recording=one, reviewed=True)
        messages.success(request, f"Marked as read: {len(read)} of {len(made)}.")
        return redirect("sitting", pk)
    for one in made:
        audit_recording("recording.read", user, one)
    heard = {
        one.options.get("place") for one in made if one.analysis and one.analysis.status == "ok"
    }
    context = {
        "recording": recording,
        "sitting": made,
        "heard": heard,
        "unheard": [place.label for place in PLACES if place.key not in heard],
    }
    if user.is_cardiologist:
        return render(request, "heart/sitting.html", context)
    context |= {
        "urgent": [one for one in made if one.analysis and one.analysis.dangers][:1],
        "unread": next((one for one in made if not one.reviewed_at), recording),
        "is_finished": all(one.analysis and one.analysis.is_finished for one in made),
    }
    return render(request, "heart/own_sitting.html", context)
