from django.urls import path

from telehealth.heart import views

urlpatterns = [path("recordings/<uuid:pk>/series/", views.heart_series, name="heart_series")]
