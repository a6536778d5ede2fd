from django.urls import path
from rest_framework.routers import SimpleRouter

from telehealth.reports import api
from telehealth.reports.report_api import ReportViewSet
from telehealth.reports.sending_views import ReferrerView

router = SimpleRouter()
router.register("reports", ReportViewSet, basename="report")
urlpatterns = [
    *router.urls,
    path("reports/<uuid:pk>/pdf/", api.ReportPdf.as_view(), name="report-pdf"),
    path("patients/<uuid:pk>/fhir/", api.PatientBundle.as_view(), name="patient-fhir"),
    path("patients/<uuid:pk>/referrer/", ReferrerView.as_view(), name="patient-referrer"),
    path("visits/<uuid:pk>/fhir/", api.VisitBundle.as_view(), name="visit-fhir"),
    path("recordings/<uuid:pk>/wav/", api.RecordingWav.as_view(), name="recording-wav"),
    path("recordings/<uuid:pk>/wfdb/", api.RecordingWfdb.as_view(), name="recording-wfdb"),
]
