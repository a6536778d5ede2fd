from django.urls import path
from rest_framework.routers import SimpleRouter

from telehealth.recordings.api.analyses import AnalysisViewSet
from telehealth.recordings.api.annotations import AnnotationViewSet
from telehealth.recordings.api.recordings import RecordingViewSet
from telehealth.recordings.api.uploads import FinishUploadView, PieceView

router = SimpleRouter()
router.register("recordings", RecordingViewSet, basename="recording")
router.register("analyses", AnalysisViewSet, basename="analysis")
router.register("annotations", AnnotationViewSet, basename="annotation")

urlpatterns = [
    *router.urls,
    path("uploads/", PieceView.as_view(), name="upload-piece"),
    path("uploads/finish/", FinishUploadView.as_view(), name="upload-finish"),
]
