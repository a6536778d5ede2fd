"""The page on which a cardiologist keeps their phrases."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.accounts.models import Role
from telehealth.accounts.policy import actor
from telehealth.reports.models import Phrase


class _PhraseForm(forms.ModelForm):
    class Meta:
        model = Phrase
        fields = ["part", "text"]
        widgets = {"text": forms.Textarea({"rows": 3, "dir": "auto"})}


def phrases(request: HttpRequest) -> HttpResponse:
    user = actor(request, Role.CARDIOLOGIST)
    if "remove" in request.POST:
        for phrase in user.phrases.all():
            if str(phrase.pk) == request.POST["remove"]:
                phrase.delete()
        return redirect("phrases")
    form = _PhraseForm(request.POST or None)
    if form.is_valid():
        user.phrases.get_or_create(**form.cleaned_data)
        return redirect("phrases")
    return render(request, "reports/phrases.html", {"form": form})
