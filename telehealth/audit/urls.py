from django.urls import path

from telehealth.audit import views

urlpatterns = [
    path("audit/", views.search, name="audit"),
    path("audit/export/", views.export, name="audit_export"),
    path("account/access/", views.own_record, name="own_audit"),
]
