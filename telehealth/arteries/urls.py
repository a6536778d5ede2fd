from django.urls import path

from telehealth.arteries import views

urlpatterns = [
    path("patients/<uuid:pk>/arteries/", views.dashboard, name="artery_dashboard"),
    path("patients/<uuid:pk>/arteries/exam/", views.exam, name="artery_exam"),
    path("recordings/<uuid:pk>/stages.svg", views.stages, name="artery_stages"),
    path("arteries/simulated.wav", views.simulated, name="artery_simulated"),
]
