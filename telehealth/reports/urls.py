from django.urls import path

from telehealth.reports import phrases, sending_views, views

urlpatterns = [
    path("patients/<uuid:pk>/reports/new/", views.start, name="start_report"),
    path("patients/<uuid:pk>/referrer/", sending_views.edit_referrer, name="edit_referrer"),
    path("reports/phrases/", phrases.phrases, name="phrases"),
    path("reports/<uuid:pk>/", views.read, name="report"),
    path("reports/<uuid:pk>/edit/", views.edit, name="edit_report"),
    path("reports/<uuid:pk>/sign/", views.sign, name="sign_report"),
    path("reports/<uuid:pk>/sent/", sending_views.note_sent, name="note_report_sent"),
    path("reports/<uuid:pk>/discard/", views.discard, name="discard_report"),
]
