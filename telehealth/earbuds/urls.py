from django.urls import path

from telehealth.earbuds import views

urlpatterns = [
    path("earbuds/", views.earbuds, name="earbuds"),
    path("earbuds/calibration/", views.calibration, name="earbud_calibration"),
    path("earbuds/earprint/", views.earprint, name="earprint"),
    path("earbuds/gestures/", views.gestures, name="gestures"),
    path("earbuds/probe.wav", views.probe, name="fit_probe"),
]
