from django.urls import path
from rest_framework.routers import SimpleRouter

from telehealth.hardware import device_api
from telehealth.hardware.api import CalibrationViewSet, DeviceViewSet

router = SimpleRouter()
router.register("devices", DeviceViewSet, basename="device")
router.register("calibrations", CalibrationViewSet, basename="calibration")

urlpatterns = [
    *router.urls,
    path("device/", device_api.ThisDevice.as_view(), name="this-device"),
    path("device/recordings/", device_api.DeviceUpload.as_view(), name="device-upload"),
    path("device/recordings/stream/", device_api.DeviceStream.as_view(), name="device-stream"),
]
