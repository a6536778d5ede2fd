from django.urls import path

from telehealth.privacy import views

urlpatterns = [
    path("privacy/", views.privacy, name="privacy"),
    path("privacy/copies/", views.request_copy, name="request_data_copy"),
    path("privacy/copies/<uuid:pk>/", views.download_copy, name="data_copy"),
    path("privacy/erasure/", views.request_erasure, name="request_erasure"),
    path("people/<uuid:pk>/erase/", views.erase_person, name="erase_person"),
]
