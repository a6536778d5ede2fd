"""The `djangojs` catalogue, which holds the scripts' text and the phrasebook's."""

import json
from functools import cache

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control
from django.utils.translation.trans_real import DjangoTranslation
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import conditional_page
from django.views.i18n import JSONCatalog


@cache
def phrases(language: str) -> dict[str, str]:
    view = JSONCatalog()
    view.translation = DjangoTranslation(language, domain="djangojs")
    return {english: text for english, text in view.get_catalog().items() if isinstance(text, str)}


@login_not_required
@gzip_page
@conditional_page
def script_catalog(request: HttpRequest) -> HttpResponse:
    """A classic script, so that it has run before any module does."""
    language = request.GET.get("language", "")
    found = phrases(language) if language in dict(settings.LANGUAGES) else {}
    script = f"globalThis.phrases = {json.dumps(found, ensure_ascii=False)};"
    response = HttpResponse(script, content_type="text/javascript; charset=utf-8")
    patch_cache_control(response, no_cache=True)
    return response
