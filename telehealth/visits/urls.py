from django.urls import path
from django.utils.translation import gettext_lazy as _

from telehealth.visits import invitations, login_views, scheduling, self_test, views

_cancel = views.action(scheduling.cancel_visit, "The visit is cancelled.")
_end = views.action(scheduling.end_visit, "The room is closed.")
_resend = views.action(invitations.resend_invitation, "The invitation is repeated.")
_uninvite = views.action(invitations.remove_guest, _("The guest is removed."))

urlpatterns = [
    path("visits/", views.visits, name="visits"),
    path("visits/book/", views.book, name="visit_book"),
    path("visits/book/new-patient/", views.book_new_patient, name="visit_book_new_patient"),
    path("visits/<uuid:pk>/", views.visit, name="visit"),
    path("visits/<uuid:pk>/room/", views.visit_room, name="visit_room"),
    path("visits/<uuid:pk>/cancel/", _cancel, name="visit_cancel"),
    path("visits/<uuid:pk>/end/", _end, name="visit_end"),
    path("visits/<uuid:pk>/resend/", _resend, name="visit_resend"),
    path("visits/<uuid:pk>/uninvite/", _uninvite, name="visit_uninvite"),
    path(
        "visits/<uuid:pk>/invitation/<uuid:person_id>/<slug:token>/",
        views.invitation,
        name="visit_invitation",
    ),
    path(
        "visits/<uuid:pk>/enter/<uuid:person_id>/<slug:token>/",
        login_views.enter,
        name="visit_login",
    ),
    path("visits/offers/<uuid:pk>/<slug:token>/", views.offer, name="visit_offer"),
    path("self-test/", self_test.self_test, name="self_test"),
    path("self-test/reading/", self_test.reading, name="self_test_reading"),
    path("self-test/simulated-heart.wav", self_test.simulated_heart, name="simulated_heart"),
]
