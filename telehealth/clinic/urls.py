from django.urls import path

from telehealth.clinic.logo import logo

urlpatterns = [path("clinic/logo.png", logo, name="clinic_logo")]
