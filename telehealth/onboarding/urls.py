from django.urls import path

from telehealth.onboarding import views

urlpatterns = [
    path("clinic/", views.setup, name="setup"),
    path("clinic/details/", views.edit_clinic, name="edit_clinic"),
]
