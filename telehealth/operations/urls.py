from django.urls import path

from telehealth.operations import views

urlpatterns = [
    path("jobs/", views.jobs, name="jobs"),
    path("jobs/<uuid:pk>/", views.failed_job, name="failed_job"),
]
