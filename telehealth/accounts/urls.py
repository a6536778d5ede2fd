from django.urls import path
from django.views.generic import RedirectView

from telehealth.accounts import idle, single_sign_on, views

urlpatterns = [
    path("account/", views.account, name="account"),
    path("account/language/", views.choose_language, name="language"),
    path("account/birth-date/", views.give_birth_date, name="give_birth_date"),
    path("account/idle/", idle.time_left, name="idle"),
    path("account/tokens/<uuid:pk>/revoke/", views.revoke_token, name="revoke_token"),
    # An address is the clinic's way to reach a person, so allauth's page for changing it is shut.
    path("accounts/email/", RedirectView.as_view(pattern_name="account")),
    path("accounts/oidc/staff/login/", single_sign_on.login),
    path("accounts/oidc/staff/login/callback/", single_sign_on.callback),
    path("people/", views.people, name="people"),
    path("people/new/", views.new_person, name="new_person"),
    path("people/import/", views.import_patients, name="import_patients"),
    path("patients/<uuid:pk>/details/", views.edit_identity, name="edit_identity"),
    path("people/<uuid:pk>/", views.edit_person, name="edit_person"),
    path("people/<uuid:pk>/welcome/", views.resend_welcome, name="resend_welcome"),
    path("people/<uuid:pk>/reset-two-factor/", views.reset_two_factor, name="reset_two_factor"),
    path("people/<uuid:pk>/unlink/", single_sign_on.unlink, name="unlink_login"),
]
