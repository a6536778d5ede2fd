from django.urls import path

from telehealth.privacy import audit_views, views

urlpatterns = [
    path("audit/", audit_views.search, name="audit"),
    path("audit/export/", audit_views.export, name="audit_export"),
    path("account/access/", audit_views.own_record, name="own_audit"),
    path("privacy/", views.privacy, name="privacy"),
    path("privacy/copies/", views.request_copy, name="request_data_copy"),
    path("privacy/copies/<uuid:pk>/", views.download_copy, name="data_copy"),
    path("privacy/erasure/", views.request_erasure, name="request_erasure"),
    path("people/<uuid:pk>/erase/", views.erase_person, name="erase_person"),
]
