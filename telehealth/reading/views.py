"""An examination's page: the reading room for a cardiologist, and its standing for the patient."""

from collections.abc import Sequence
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor
from telehealth.core.forms import posted
from telehealth.desk import together
from telehealth.desk.models import ClinicalSummary
from telehealth.desk.worklist import Worklist, with_symptoms
from telehealth.examinations import policy, services
from telehealth.examinations.models import Examination
from telehealth.examinations.neighbours import beside, last_before
from telehealth.examinations.results import recordings_of, result_for
from telehealth.reading.forms import VerdictForm
from telehealth.reading.signing import UnweighedError, sign_letter
from telehealth.recordings.models import Recording

_SHORT_S, _MOST_AHEAD = 120, 10


def examination(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    found = policy.get_examination(user, pk)
    if request.method == "POST":
        actor(request, Role.CARDIOLOGIST)
    services.audit_examination("examination.read", user, found)
    recordings = recordings_of(found)
    if user.is_cardiologist:
        return _room(request, user, found, recordings)
    context = {
        "examination": found,
        "recordings": recordings,
        "worked": [one for one in recordings if one.analysis and one.analysis.status == "ok"],
        "urgent": [one for one in recordings if one.analysis and one.analysis.dangers][:1],
        "unread": next((one for one in recordings if not one.reviewed_at), None),
    }
    return render(request, "reading/for_patient.html", context)


def _room(
    request: HttpRequest, user: User, examination: Examination, recordings: Sequence[Recording]
) -> HttpResponse:
    """Show the room. A POST that is accepted answers with the address to open next, as JSON."""
    result, examining = result_for(user, examination), examination.exam_kind.examining
    suggested = examining.suggested(result) if result else {}
    form = VerdictForm(
        posted(request), examination=examination, recordings=recordings, suggested=suggested
    )
    problems, unweighed = [], None
    if form.is_bound:
        try:
            return JsonResponse({"next": _act(request, user, examination, form)})
        except ValidationError as error:
            problems = error.messages
        except UnweighedError as error:
            unweighed = error
        examination = policy.get_examination(user, examination.pk)
    worklist = Worklist.of(user)
    following = worklist.first_to_read(after=examination)
    context = {
        "examination": examination,
        "recordings": recordings,
        "result": result,
        "form": form,
        "version": services.version_of(examination, recordings),
        "problems": problems,
        "unweighed": unweighed,
        "summary": ClinicalSummary.of(examination.patient),
        "symptoms": with_symptoms([examination])[0][1],
        "helpers": User.objects.filter(pk__in={one.created_by_id for one in recordings}).exclude(
            pk=examination.patient_id
        ),
        "last": last_before(examination),
        "beside": beside(examination),
        "worklist": worklist,
        "load_ahead": [
            reverse("api:analysis-raw", args=[one.analysis_id])
            for one in (recordings_of(following) if following else ())
            if one.analysis and one.analysis.raw_sound and (one.duration_s or 0) <= _SHORT_S
        ][:_MOST_AHEAD],
    }
    return render(request, "reading/room.html", context, status=409 if form.is_bound else 200)


def _act(request: HttpRequest, user: User, examination: Examination, form: VerdictForm) -> str:
    """Do what the pressed button asks, and return the address to open next."""
    action, version = request.POST.get("action"), request.POST.get("version", "")
    if action in ("read", "unread"):
        is_read = action == "read"
        services.mark_read(actor=user, examination=examination, is_read=is_read, version=version)
        messages.success(request, f"Marked as {action}: {examination.patient.name}.")
    elif not form.is_valid():
        raise ValidationError([problem for each in form.errors.values() for problem in each])
    elif action == "sign":
        sign_letter(
            actor=user,
            examination=examination,
            advice=form.cleaned_data["advice"],
            weighed=request.POST.get("weighed", ""),
            version=version,
            **form.verdict(),
        )
        messages.success(request, f"The letter about {examination.patient.name} is signed.")
    else:
        services.give_verdict(
            actor=user, examination=examination, version=version, **form.verdict()
        )
        messages.success(request, "The verdict is saved. The patient sees it once it is signed.")
    if action not in ("sign", "read"):
        return examination.get_absolute_url()
    following = Worklist.of(user).first_to_read(after=examination)
    if following is None:
        return reverse("home")
    return together.page_of(following.pk) or following.get_absolute_url()
