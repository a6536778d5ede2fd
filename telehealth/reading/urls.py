from django.urls import path

from telehealth.reading import comparing, correcting, moving, views

urlpatterns = [
    path("examinations/<uuid:pk>/", views.examination, name="examination"),
    path("examinations/<uuid:pk>/compare/", comparing.compare, name="compare"),
    path("examinations/<uuid:pk>/move/", moving.move, name="move_examination"),
    path("recordings/<uuid:pk>/correct/", correcting.correct, name="correct_recording"),
]
