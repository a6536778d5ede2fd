from django.urls import path

from telehealth.desk import lists
from telehealth.desk.views import (
    messages,
    notifications,
    referrals,
    requests,
    summary,
    symptoms,
)

urlpatterns = [
    path("", lists.home, name="home"),
    path("patients/", lists.patient_list, name="patients"),
    path("patients/<uuid:pk>/", lists.patient, name="patient"),
    path("patients/<uuid:pk>/request/", requests.request_exam, name="request_exam"),
    path("patients/<uuid:pk>/refer/", referrals.refer, name="refer"),
    path("recordings/<uuid:pk>/retake/", requests.request_retake, name="request_retake"),
    path("examinations/<uuid:pk>/ask-again/", requests.ask_again, name="ask_again"),
    path("requests/<uuid:pk>/start/", requests.start, name="start_request"),
    path("requests/<uuid:pk>/", symptoms.answer_request, name="exam_request"),
    path("requests/<uuid:pk>/cancel/", requests.cancel_request, name="cancel_exam_request"),
    path("symptoms/<uuid:pk>/follow-up/", symptoms.follow_up, name="follow_up"),
    path("patients/<uuid:pk>/summary/", summary.edit_summary, name="edit_summary"),
    path("symptoms/", symptoms.feel_unwell, name="feel_unwell"),
    path("announcements/", notifications.announcements, name="announcements"),
    path("emergency/", symptoms.emergency, name="emergency"),
    path("emergency/offline/", symptoms.offline, name="offline"),
    path("emergency/worker.js", symptoms.offline_worker, name="offline_worker"),
    path("messages/write/", messages.write_to_clinic, name="write_to_clinic"),
    path("patients/<uuid:pk>/messages/", messages.answer_patient, name="answer_patient"),
    path("messages/", notifications.notifications, name="notifications"),
]
