from django.urls import path
from rest_framework.routers import SimpleRouter

from telehealth.desk.api import ClinicalSummaryView, ExamRequestViewSet

router = SimpleRouter()
router.register("exam-requests", ExamRequestViewSet, basename="exam-request")
urlpatterns = [
    path("patients/<uuid:pk>/summary/", ClinicalSummaryView.as_view(), name="patient-summary"),
    *router.urls,
]
