"""The admin's page of webhook addresses."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.audit.services import audit
from telehealth.webhooks import addresses, sending
from telehealth.webhooks.models import Endpoint, Topic


class _EndpointForm(forms.Form):
    url = forms.CharField(label="Address", max_length=500)
    topics = forms.MultipleChoiceField(
        label="Tell it when",
        choices=Topic.choices,
        initial=Topic.values,
        widget=forms.CheckboxSelectMultiple,
    )

    def clean_url(self) -> str:
        return addresses.parsed(self.cleaned_data["url"]).url


def webhooks(request: HttpRequest) -> HttpResponse:
    admin, form, secret = actor(request, Role.ADMIN), _EndpointForm(request.POST or None), ""
    if form.is_valid():
        with transaction.atomic():
            endpoint = Endpoint.objects.create(**form.cleaned_data)
            audit("webhook.create", actor=admin, object_id=endpoint.pk)
        form, secret = _EndpointForm(), endpoint.secret
    context = {"form": form, "secret": secret, "endpoints": Endpoint.objects.all()}
    return render(request, "webhooks/webhooks.html", context)


@require_POST
@transaction.atomic
def webhook(request: HttpRequest, pk: UUID) -> HttpResponse:
    admin, endpoint = actor(request, Role.ADMIN), get_object_or_404(Endpoint, pk=pk)
    if "remove" in request.POST:
        audit("webhook.remove", actor=admin, object_id=endpoint.pk)
        endpoint.delete()
    else:
        sending.send([endpoint], "test.sent", {})
        messages.success(request, "A test event is on its way.")
    return redirect("webhooks")
