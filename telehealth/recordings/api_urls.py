from rest_framework.routers import SimpleRouter

from telehealth.recordings.api.analyses import AnalysisViewSet
from telehealth.recordings.api.annotations import AnnotationViewSet
from telehealth.recordings.api.recordings import RecordingViewSet

router = SimpleRouter()
router.register("recordings", RecordingViewSet, basename="recording")
router.register("analyses", AnalysisViewSet, basename="analysis")
router.register("annotations", AnnotationViewSet, basename="annotation")

urlpatterns = router.urls
