from django.urls import path

from telehealth.recordings import lists, views

urlpatterns = [
    path("", lists.home, name="home"),
    path("patients/", lists.patients, name="patients"),
    path("patients/<uuid:pk>/", lists.patient, name="patient"),
    path("patients/<uuid:pk>/record/", views.record_for, name="record_for"),
    path("record/", views.record, name="record"),
    path("recordings/<uuid:pk>/", views.review, name="recording"),
    path("recordings/<uuid:pk>/summary/", views.summary, name="recording_summary"),
    path("recordings/<uuid:pk>/series/", views.heart_series, name="heart_series"),
]
