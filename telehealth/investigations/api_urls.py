from rest_framework.routers import SimpleRouter

from telehealth.investigations.api import InvestigationViewSet

router = SimpleRouter()
router.register("investigations", InvestigationViewSet, basename="investigation")
urlpatterns = router.urls
