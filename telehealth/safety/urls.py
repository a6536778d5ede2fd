from django.urls import path

from telehealth.safety import views

urlpatterns = [
    path("urgent/<uuid:pk>/", views.urgent_item, name="urgent_item"),
    path("own-urgent-items/", views.own_items, name="own_urgent_items"),
    path("on-call/", views.on_call, name="on_call"),
    path("on-call/<uuid:pk>/remove/", views.remove_shift, name="remove_shift"),
]
