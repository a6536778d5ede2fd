from django.urls import path

from telehealth.plans import views

urlpatterns = [
    path("due/", views.due, name="due"),
    path("due/visits/<uuid:pk>/", views.close_due_visit, name="close_due_visit"),
    path("patients/<uuid:pk>/plan/", views.new_plan, name="new_plan"),
    path("patients/<uuid:pk>/known/", views.known_findings, name="known_findings"),
    path("plans/<uuid:pk>/", views.course, name="course"),
    path("plans/<uuid:pk>/cancel/", views.cancel_plan, name="cancel_plan"),
]
