from rest_framework.routers import SimpleRouter

from telehealth.plans.api import PlanViewSet

router = SimpleRouter()
router.register("plans", PlanViewSet, basename="plan")
urlpatterns = router.urls
