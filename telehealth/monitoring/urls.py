from django.urls import path

from telehealth.monitoring.health import healthz
from telehealth.monitoring.metrics import metrics

urlpatterns = [path("healthz", healthz, name="healthz"), path("metrics", metrics, name="metrics")]
