"""Logging in someone who has shown that they own their address."""

from allauth.account.utils import perform_login
from django.contrib import auth
from django.http import HttpRequest, HttpResponse

from telehealth.accounts.language import adopt_page_language
from telehealth.accounts.models import User


def log_in_by_link(request: HttpRequest, person: User, onward: str) -> HttpResponse:
    """It stands in for the password alone: a second factor is still asked for."""
    if request.user.is_authenticated:
        auth.logout(request)
    adopt_page_language(request, person)
    return perform_login(request, person, redirect_url=onward)
