from django.urls import path

from telehealth.heart import views

urlpatterns = [
    path("chest/", views.phone_exam, name="phone_exam"),
    path("recordings/<uuid:pk>/series/", views.heart_series, name="heart_series"),
]
