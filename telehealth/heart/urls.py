from django.urls import path

from telehealth.heart import sitting, views

urlpatterns = [
    path("chest/", views.phone_exam, name="phone_exam"),
    path("recordings/<uuid:pk>/series/", views.heart_series, name="heart_series"),
    path("recordings/<uuid:pk>/sitting/", sitting.sitting, name="sitting"),
]
