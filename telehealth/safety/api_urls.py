from rest_framework.routers import SimpleRouter

from telehealth.safety.api import UrgentItemViewSet

router = SimpleRouter()
router.register("urgent-items", UrgentItemViewSet, basename="urgent-item")
urlpatterns = router.urls
