"""An admin's pages for the clinic's own reconstruction models."""

from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.core.forms import posted
from telehealth.studies import reanalysis, registry, scorecards
from telehealth.studies.forms import ReanalysisForm, TunedModelForm
from telehealth.studies.models import ModelSwitch, Reanalysis, TunedModel
from telehealth.studies.views.common import act_and_return, confirm_page, form_page


def models(request: HttpRequest) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    return form_page(
        request,
        ReanalysisForm(posted(request)),
        partial(reanalysis.order_reanalysis, actor=admin),
        template="studies/models.html",
        models=TunedModel.objects.all(),
        in_use=registry.model_in_use(),
        installed_version=registry.installed_version(),
        outdated=reanalysis.outdated(None).count(),
        is_waiting=Reanalysis.objects.exists(),
        switches=ModelSwitch.objects.select_related("model", "actor")[:10],
        done="The re-analysis is ordered. Earlier results are kept.",
        back=reverse("models"),
    )


def register(request: HttpRequest) -> HttpResponse:
    admin = actor(request, Role.ADMIN)

    def save(**details: Any) -> str:
        return reverse("model", args=[registry.register_model(actor=admin, **details).pk])

    return form_page(
        request,
        TunedModelForm(posted(request), request.FILES or None),
        save,
        title="Register a model",
        lead="Choose the two files that fine-tuning wrote. Nothing changes until you switch to it.",
        submit="Register",
        done="",
        back=reverse("models"),
    )


def model(request: HttpRequest, pk: UUID) -> HttpResponse:
    actor(request, Role.ADMIN)
    found, in_use = get_object_or_404(TunedModel, pk=pk), registry.model_in_use()
    rival = None if in_use == found else in_use
    scores = scorecards.side_by_side(found, rival)
    context = {
        "model": found,
        "is_in_use": in_use == found,
        "was_used": ModelSwitch.objects.filter(model=found).exists(),
        "rival": rival,
        "scores": scores,
        "left_out": registry.training_notes(found).get("left_out"),
        "is_waiting": found.is_unfinished or scores.waiting,
    }
    return render(request, "studies/model.html", context)


@require_POST
def use(request: HttpRequest, pk: UUID | None = None) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    chosen = get_object_or_404(TunedModel, pk=pk) if pk else None
    return act_and_return(
        request,
        partial(registry.switch_model, actor=admin, model=chosen),
        done=f"New recordings now use {chosen or 'the installed model'}.",
        back=reverse("models"),
    )


def remove(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin = actor(request, Role.ADMIN)
    found = get_object_or_404(TunedModel, pk=pk)
    return confirm_page(
        request,
        partial(registry.remove_model, actor=admin, model=found),
        title=f"Remove {found}?",
        lead="Its file and its scores are deleted.",
        submit="Remove",
        done="The model is removed.",
        back=reverse("models"),
    )
