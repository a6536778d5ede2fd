from django.urls import path

from telehealth.demo import views

urlpatterns = [
    path("demo/", views.guide, name="demo"),
    path("demo/enter/", views.enter, name="enter_demo"),
    path("demo/visit/", views.try_a_visit, name="demo_visit"),
]
