from django.urls import path

from telehealth.arteries import api

urlpatterns = [
    path("patients/<uuid:pk>/tape/", api.TapeView.as_view(), name="tape"),
    path("artery-setup/", api.SetupView.as_view(), name="artery-setup"),
]
