"""The pages for writing, signing and reading a report."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from telehealth.accounts import policy
from telehealth.accounts.emailing import watching_emails
from telehealth.accounts.models import Role
from telehealth.accounts.policy import get_patient
from telehealth.core.editing import edit_view, hold, require_version
from telehealth.core.forms import posted
from telehealth.reports import cautions, content, services
from telehealth.reports.document import document
from telehealth.reports.forms import AddendumForm, DispatchForm, DraftForm, SubjectForm
from telehealth.reports.letter_content import Letter
from telehealth.reports.models import Referrer, Report
from telehealth.reports.policy import get_report


@require_POST
def start(request: HttpRequest, pk: UUID) -> HttpResponse:
    patient = get_patient(policy.actor(request), pk)
    user, form = policy.actor(request, Role.CARDIOLOGIST), SubjectForm(request.POST)
    if not form.is_valid():
        raise Http404
    recording_id, visit_id = form.cleaned_data["recording"], form.cleaned_data["visit"]
    report = services.start_report(
        actor=user,
        patient=patient,
        recording=recording_id and get_object_or_404(patient.recordings, pk=recording_id),
        visit=visit_id and get_object_or_404(patient.visits, pk=visit_id),
    )
    return redirect("edit_report", report.pk)


@edit_view
def edit(request: HttpRequest, pk: UUID) -> HttpResponse:
    """The page's script saves `quietly`, and is answered with the draft as it is then stored."""
    report = _for_cardiologist(request, pk)
    hold(report)
    form = DraftForm(posted(request), report=report)
    if report.signed_at and not form.is_bound:
        return redirect(report)
    if form.is_valid():
        try:
            services.save_draft(report=report, **form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
    if form.errors or not form.is_bound:
        services.audit_report("report.read", policy.actor(request), report)
    if "quietly" in request.POST:
        answer = {
            "stored": DraftForm(None, report=report).stored_values(),
            "conflicts": form.conflicts,
            "errors": [message for each in form.errors.values() for message in each],
        }
        return JsonResponse(answer, status=409 if form.errors else 200)
    if form.is_valid():
        return redirect(report)
    context = {"report": report, "form": form, "cautions": cautions.of_lost_recordings(report)}
    return render(request, "reports/edit.html", context)


def read(request: HttpRequest, pk: UUID) -> HttpResponse:
    """A draft's preview, or a signed report. A POST adds an addendum."""
    user = policy.actor(request)
    report = get_report(user, pk)
    form = AddendumForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        author = policy.actor(request, Role.CARDIOLOGIST)
        try:
            services.add_addendum(actor=author, report=report, **form.cleaned_data)
        except ValidationError as error:
            messages.error(request, error.messages[0])
        return redirect(report)
    services.audit_report("report.read", user, report)
    said = report.content or content.gather(report)
    doc = document(report, said, user, appendix=user.is_cardiologist)
    context = {"report": report, "doc": doc, "form": form}
    if user.is_patient:
        services.note_seen(report)
    if not user.is_cardiologist:
        page = "letter_for_patient" if doc["letter"] else "for_patient"
        return render(request, f"reports/{page}.html", context)
    context["sending"] = DispatchForm(initial={"recipient": _recipient(report)})
    if doc["letter"] and report.signed_at:
        return render(request, "reports/letter.html", context)
    if not report.signed_at:
        context |= {"obstacles": services.obstacles(said), "fingerprint": content.fingerprint(said)}
        found = cautions.cautions(report)
        context |= {"cautions": found, "weighed": cautions.digest(found)}
    return render(request, "reports/report.html", context)


@require_POST
def sign(request: HttpRequest, pk: UUID) -> HttpResponse:
    report = _for_cardiologist(request, pk)
    try:
        with watching_emails(report.author) as emails:
            services.sign(
                report=report,
                fingerprint=request.POST.get("fingerprint", ""),
                weighed=request.POST.get("weighed", ""),
            )
        messages.success(request, f"The report is signed. {emails.sentence()}")
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(report)


@require_POST
@edit_view
def discard(request: HttpRequest, pk: UUID) -> HttpResponse:
    report = _for_cardiologist(request, pk)
    hold(report)
    try:
        require_version(request, content.fingerprint(content.gather(report)))
        services.discard_draft(report=report)
        messages.success(request, "The draft is discarded.")
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect(report)
    return redirect("patient", report.patient_id)


def _recipient(report: Report) -> str:
    """Return whom it last went to, or else its addressee, or else today's referrer."""
    if last := report.dispatches.last():
        return last.recipient
    letter = Letter.within(report.content or {})
    return ((letter and letter.addressee) or Referrer.of(report.patient.kept_record)).name


def _for_cardiologist(request: HttpRequest, pk: UUID) -> Report:
    report = get_report(policy.actor(request), pk)
    policy.actor(request, Role.CARDIOLOGIST)
    return report
