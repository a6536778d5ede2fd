from django.urls import path

from telehealth.reading import comparing, correcting, views

urlpatterns = [
    path("examinations/<uuid:pk>/", views.examination, name="examination"),
    path("examinations/<uuid:pk>/compare/", comparing.compare, name="compare"),
    path("recordings/<uuid:pk>/correct/", correcting.correct, name="correct_recording"),
]
