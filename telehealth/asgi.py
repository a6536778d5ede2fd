"""The ASGI application: pages, API and sockets."""

import gc
import os
import sys
from typing import Any

from django.core.asgi import get_asgi_application


def _application() -> Any:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "telehealth.settings")
    os.environ.setdefault("AURICLE_DATABASE_POOL", "20")  # workers fork, so they keep no pool
    http: Any = get_asgi_application()  # sets Django up, which the imports below need

    from channels.routing import ProtocolTypeRouter, URLRouter
    from django.urls import get_resolver, re_path

    from telehealth.core.body_limit import BodyLimit
    from telehealth.core.discovery import patterns_from_apps
    from telehealth.realtime.sockets import refuse_unknown_path

    get_resolver().check()  # import every view now, not during the first request
    refusal: Any = refuse_unknown_path
    sockets = [*patterns_from_apps("socket_urls"), re_path("", refusal)]
    return ProtocolTypeRouter({"http": BodyLimit(http), "websocket": URLRouter(sockets)})


application = _application()
# Every socket waits while the collector walks the modules, or while a query's thread has its turn.
gc.freeze()
gc.set_threshold(20_000)
sys.setswitchinterval(0.001)
