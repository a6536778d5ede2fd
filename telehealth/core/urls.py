from django.urls import path

from telehealth.core.health import healthz
from telehealth.core.metrics import metrics

urlpatterns = [path("healthz", healthz, name="healthz"), path("metrics", metrics, name="metrics")]
