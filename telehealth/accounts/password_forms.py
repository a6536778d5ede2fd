"""Choosing a new password, with an offer to end the API tokens that the old one may have made."""

from typing import Any

from allauth.account import forms as allauth
from django import forms
from django.db import transaction
from django.utils.translation import gettext as _

from telehealth.accounts.api_tokens import revoke_all_tokens
from telehealth.accounts.models import User


class OwnPasswordValidator:
    """People who share an address are told apart by their passwords, so those must differ."""

    def validate(self, password: str, user: User | None = None) -> None:
        if user and user.email:
            others = User.objects.filter(email=user.email).exclude(pk=user.pk)
            if any(other.check_password(password) for other in others):
                raise forms.ValidationError(_("Choose another password."))

    def get_help_text(self) -> str:
        return _("If you share an email address, each of you needs a different password.")


class _EndingTokens(forms.Form):
    user: User

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.user and (count := self.user.api_tokens.count()):
            self.fields["end_tokens"] = forms.BooleanField(
                label=_("Also end my API tokens (%(count)s)") % {"count": count},
                label_suffix="",
                help_text=_(
                    "A program with a token can use your account without your password. "
                    "End them if someone else may have got in."
                ),
                initial=True,
                required=False,
            )

    @transaction.atomic
    def save(self) -> None:
        super().save()  # type: ignore[misc]
        if self.cleaned_data.get("end_tokens"):
            revoke_all_tokens(actor=self.user, person=self.user)


class ResetForm(_EndingTokens, allauth.ResetPasswordKeyForm):
    pass


class ChangeForm(_EndingTokens, allauth.ChangePasswordForm):
    pass
