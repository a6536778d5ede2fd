"""Pages at the top, and the API under /api/v1/."""

from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from telehealth.core.discovery import patterns_from_apps

api = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *patterns_from_apps("api_urls"),
]

handler500 = "telehealth.core.outages.server_error"
urlpatterns = [
    *patterns_from_apps("urls"),
    path("accounts/", include("allauth.urls")),
    path("api/v1/", include((api, "api"))),
]
