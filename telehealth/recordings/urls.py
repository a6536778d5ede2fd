from django.urls import path

from telehealth.recordings import views

urlpatterns = [
    path("patients/<uuid:pk>/record/", views.record_for, name="record_for"),
    path("record/", views.record, name="record"),
    path("recordings/<uuid:pk>/", views.review, name="recording"),
    path("recordings/<uuid:pk>/summary/", views.summary, name="recording_summary"),
    path("recordings/<uuid:pk>/in-error/", views.mark_in_error, name="mark_in_error"),
    path("recordings/<uuid:pk>/restore/", views.restore, name="restore_recording"),
]
