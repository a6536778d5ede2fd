"""The pages that list: a patient's home, the worklist, the patients, and one patient's record."""

from uuid import UUID

from django.db.models import Count, Max, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.accounts.models import Role, User
from telehealth.accounts.policy import actor, attended_patients, get_attended_patient
from telehealth.accounts.searching import matching_people, search_term
from telehealth.audit.services import audit, audit_each
from telehealth.core.pagination import page_of
from telehealth.desk import together
from telehealth.desk.looked_at import examination_is_looked_at
from telehealth.desk.models import ExamRequest
from telehealth.desk.notifying import care_team
from telehealth.desk.timeline import Timeline, trends
from telehealth.desk.worklist import Worklist, referred_for, with_symptoms
from telehealth.examinations.models import Examination
from telehealth.examinations.policy import examinations
from telehealth.exams.registry import (
    clinical_kinds,
)


def home(request: HttpRequest) -> HttpResponse:
    user = actor(request)
    if user.is_admin:
        return redirect("people")
    if user.is_cardiologist:
        return _worklist(request, user)
    if user.is_assistant:
        return render(request, "desk/front_desk.html")
    own = examinations(user).annotate(is_looked_at=examination_is_looked_at())
    page = page_of(request, own.select_related("signed_verdict"), per_page=10)
    audit_each("examination.list", actor=user, patient_ids=[one.patient_id for one in page])
    asked = user.exam_requests.filter(ExamRequest.OPEN).select_related("cardiologist")
    return render(request, "desk/patient_home.html", {"page": page, "exam_requests": asked})


def _worklist(request: HttpRequest, user: User) -> HttpResponse:
    search, kind = search_term(request), request.GET.get("kind", "")
    kinds = {name: each.label for name, each in clinical_kinds().items()}
    worklist = Worklist.of(user, search=search, kind=kind if kind in kinds else "")
    page = worklist.page(request.GET)
    reasons, groups = referred_for(page.rows), together.rows_for(page.rows)
    audit_each("examination.list", actor=user, patient_ids=[one.patient_id for one in page])
    context = {
        "page": page,
        "worklist": worklist,
        "search": search,
        "kind": kind,
        "kinds": kinds,
        "rows": [
            (one, felt, reasons.get(one.patient_id), groups.get(one.pk))
            for one, felt in with_symptoms(page.rows)
        ],
    }
    return render(request, "desk/worklist.html", context)


def patient_list(request: HttpRequest) -> HttpResponse:
    user, search = actor(request, Role.CARDIOLOGIST, Role.ASSISTANT), search_term(request)
    page = page_of(request, attended_patients(user).filter(matching_people(search)))
    people = list(page)
    listed = Examination.objects.filter(patient__in=people)
    tallies = listed.values("patient").annotate(
        last_at=Max("recorded_at"), unread=Count("kind", filter=Q(read_at=None))
    )
    by_patient = {tally["patient"]: tally for tally in tallies}
    audit_each("patient.list", actor=user, patient_ids=[person.pk for person in people])
    rows = [(person, by_patient.get(person.pk)) for person in people]
    return render(request, "desk/patients.html", {"page": page, "rows": rows, "search": search})


def patient(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    kept = User.objects.filter(merged_records=pk).values_list("pk", flat=True).first()
    person = get_attended_patient(user, kept or pk)
    if not user.is_staff:
        return redirect("home")
    audit("record.read", actor=user, patient_id=person.pk)
    if user.is_assistant:
        page = page_of(request, examinations(user).filter(patient=person), per_page=10)
        context = {"patient": person, "page": page, "care_team": care_team(person)}
        return render(request, "desk/attended.html", context)
    timeline = Timeline(user, person)
    page = page_of(request, timeline.keys())
    context = {
        "patient": person,
        "page": page,
        "entries": timeline.entries(page),
        "trends": trends(person) if page.number == 1 else None,
        "care_team": care_team(person),
    }
    return render(request, "desk/patient.html", context)
