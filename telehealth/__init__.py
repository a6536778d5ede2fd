"""The web platform: settings, ASGI, Celery, the command and the Django apps."""
