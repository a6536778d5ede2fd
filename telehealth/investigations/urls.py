from django.urls import path

from telehealth.investigations import views

urlpatterns = [
    path("patients/<uuid:pk>/await/", views.await_test, name="await_test"),
    path("examinations/<uuid:pk>/ecg/", views.get_an_ecg, name="get_an_ecg"),
    path("investigations/<uuid:pk>/", views.investigation, name="investigation"),
    path("accuracy/", views.clinic_accuracy, name="clinic_accuracy"),
]
