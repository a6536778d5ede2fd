"""Asking for a de-identified export, and downloading it."""

from functools import partial
from uuid import UUID

from django.db.models.fields.files import FieldFile
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from telehealth.accounts.models import User
from telehealth.accounts.policy import actor
from telehealth.core.pagination import page_of
from telehealth.storage.responses import file_response
from telehealth.studies import exporting, policy
from telehealth.studies.enrolment import audit_participants
from telehealth.studies.models import Export, Order
from telehealth.studies.views.common import act_and_return


def exports(request: HttpRequest, pk: UUID) -> HttpResponse:
    user, study = policy.get_study(request, pk)
    if request.method == "POST":
        ticked = request.POST.getlist("reviewed_devices")
        build = partial(exporting.request_export, actor=user, study=study, reviewed_devices=ticked)
        return act_and_return(request, build, done="The export is ordered.", back=request.path)
    context = {
        "study": study,
        "page": page_of(request, study.exports.all()),
        "device_names": exporting.device_names(study),
        "is_waiting": study.exports.filter(status__in=Order.UNFINISHED).exists(),
    }
    return render(request, "studies/exports.html", context)


def download_tables(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    user = actor(request)
    export = get_object_or_404(policy.exports(user), pk=pk, status=Order.Status.READY)
    return _download(request, user, export, export.tables, "study-tables.zip")


def download_everything(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    user = actor(request)
    export = get_object_or_404(policy.exports_with_sound(user), pk=pk, status=Order.Status.READY)
    return _download(request, user, export, export.everything, "study-export.zip")


@require_POST
def delete_export(request: HttpRequest, pk: UUID) -> HttpResponse:
    user = actor(request)
    export = get_object_or_404(policy.exports(user), pk=pk)
    return act_and_return(
        request,
        partial(exporting.delete_export, actor=user, export=export),
        done="The export is deleted.",
        back=reverse("study_exports", args=[export.study_id]),
    )


def _download(
    request: HttpRequest, user: User, export: Export, file: FieldFile, name: str
) -> HttpResponseBase:
    audit_participants("study.download", user, export.participants.all())
    return file_response(request, file, content_type="application/zip", download_as=name)
