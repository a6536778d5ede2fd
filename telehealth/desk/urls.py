from django.urls import path

from telehealth.desk import compare, lists, views

urlpatterns = [
    path("", lists.home, name="home"),
    path("patients/", lists.patient_list, name="patients"),
    path("patients/<uuid:pk>/", lists.patient, name="patient"),
    path("patients/<uuid:pk>/compare/", compare.compare, name="compare"),
    path("patients/<uuid:pk>/request/", views.request_exam, name="request_exam"),
    path("patients/<uuid:pk>/refer/", views.refer, name="refer"),
    path("recordings/<uuid:pk>/retake/", views.request_retake, name="request_retake"),
    path("requests/<uuid:pk>/", views.answer_request, name="exam_request"),
    path("requests/<uuid:pk>/cancel/", views.cancel_request, name="cancel_exam_request"),
    path("symptoms/<uuid:pk>/follow-up/", views.follow_up, name="follow_up"),
    path("patients/<uuid:pk>/summary/", views.edit_summary, name="edit_summary"),
    path("recordings/<uuid:pk>/next/", views.read_and_next, name="read_and_next"),
    path("symptoms/", views.feel_unwell, name="feel_unwell"),
    path("announcements/", views.announcements, name="announcements"),
    path("emergency/", views.emergency, name="emergency"),
    path("messages/write/", views.write_to_clinic, name="write_to_clinic"),
    path("messages/", views.notifications, name="notifications"),
]
