"""What the study pages share."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from telehealth.core.forms import posted
from telehealth.languages.text import translated


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    save: Callable[..., Any],
    *,
    done: str,
    back: str,
    template: str = "studies/form.html",
    **context: Any,
) -> HttpResponse:
    """Show a form until `save` takes its values, then go `back`, or to the address it returns."""
    if form.is_valid():
        try:
            onward = save(**form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, ValidationError([*map(translated, error.messages)]))
        else:
            if done:
                messages.success(request, done)
            return redirect(onward if isinstance(onward, str) else back)
    return render(request, template, {"form": form, "back": back, **context})


def confirm_page(
    request: HttpRequest, act: Callable[[], Any], *, done: str, back: str, **context: Any
) -> HttpResponse:
    """Ask before something that cannot be undone."""
    form = forms.Form(posted(request))
    return form_page(request, form, act, done=done, back=back, is_final=True, **context)


def act_and_return(
    request: HttpRequest, act: Callable[[], Any], *, done: str, back: str
) -> HttpResponse:
    try:
        act()
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, done)
    return redirect(back)


def search_text(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()
