from rest_framework.routers import SimpleRouter

from telehealth.examinations.api import ExaminationViewSet

router = SimpleRouter()
router.register("examinations", ExaminationViewSet, basename="examination")

urlpatterns = router.urls
