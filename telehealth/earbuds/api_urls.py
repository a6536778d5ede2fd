from rest_framework.routers import SimpleRouter

from telehealth.earbuds.api import EarbudViewSet

router = SimpleRouter()
router.register("earbuds", EarbudViewSet, basename="earbuds")

urlpatterns = router.urls
