from django.urls import path

from telehealth.core.health import healthz

urlpatterns = [path("healthz", healthz, name="healthz")]
