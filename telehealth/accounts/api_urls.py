from django.urls import path
from rest_framework.routers import SimpleRouter

from telehealth.accounts.api import MeView, PatientViewSet

router = SimpleRouter()
router.register("patients", PatientViewSet, basename="patient")

urlpatterns = [path("me/", MeView.as_view(), name="me"), *router.urls]
