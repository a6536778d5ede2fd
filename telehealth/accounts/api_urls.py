from django.urls import path
from rest_framework.routers import SimpleRouter

from telehealth.accounts.api import CardiologistList, MeView, PatientViewSet

router = SimpleRouter()
router.register("patients", PatientViewSet, basename="patient")

urlpatterns = [
    path("me/", MeView.as_view(), name="me"),
    path("cardiologists/", CardiologistList.as_view(), name="cardiologists"),
    *router.urls,
]
