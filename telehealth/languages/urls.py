from django.urls import path

from telehealth.languages.catalog import script_catalog

urlpatterns = [path("catalog.js", script_catalog, name="script_catalog")]
