"""Settings. Each `AURICLE_*` variable is described in docs/settings.md."""

import gc
import ssl
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from telehealth import environment as env
from telehealth import installed
from telehealth.file_modes import keep_private
from telehealth.queues import BATCH

# At Python's own threshold, collecting garbage is a large part of starting and of migrating.
gc.set_threshold(20_000)

DATA_DIR = env.data_dir()
keep_private(DATA_DIR)
# A checkout keeps templates/ and static/ at its top; a wheel carries them inside the package.
_PACKAGE_DIR = Path(__file__).resolve().parent
ASSETS_DIR = _PACKAGE_DIR / "assets" if (_PACKAGE_DIR / "assets").is_dir() else _PACKAGE_DIR.parent

SECRET_KEY = env.secret_key()
OLD_SECRET_KEYS = env.words("OLD_SECRET_KEYS")
DEBUG = env.flag("DEBUG")
PUBLIC_URL = env.text("PUBLIC_URL", f"http://127.0.0.1:{env.number('PORT', 8000)}").rstrip("/")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", urlsplit(PUBLIC_URL).hostname or "localhost"]
ALLOWED_HOSTS += env.words("OTHER_HOSTS")
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
if PUBLIC_URL.startswith("https://"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^metrics$"]  # asked for inside the private network
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

AURICLE_APPS = installed.apps()
INSTALLED_APPS = [
    *AURICLE_APPS,
    "devices",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "telehealth.core.middleware.release_database",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "telehealth.monitoring.metrics.measure_requests",
    "telehealth.core.middleware.protective_headers",
    "telehealth.core.outages.spare_the_disk",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "telehealth.reception.middleware.serve_as_patient",
    "telehealth.accounts.middleware.own_language",
    "telehealth.core.throttling.throttle_pages",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "telehealth.accounts.middleware.own_time_zone",
    "telehealth.accounts.idle.note_activity",
    "telehealth.accounts.two_factor.require_of_staff",
]
ROOT_URLCONF = "telehealth.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "telehealth.clinic.letterhead.page_context",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "telehealth.core.templatetags.auricle",
            ],
        },
    }
]
LANGUAGE_CODE = "en-gb"
LANGUAGES = [("en-gb", "English"), ("es", "Español")]
LOCALE_PATHS = [_PACKAGE_DIR / "languages" / "locale"]
LANGUAGE_COOKIE_SAMESITE = "Lax"
TIME_ZONE = "UTC"
DEFAULT_TIME_ZONE = env.text("TIME_ZONE", "UTC")

# Storage

DATABASES: dict[str, dict[str, Any]] = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_DIR / "auricle.sqlite3",
        "OPTIONS": {
            "init_command": "PRAGMA journal_mode=WAL",
            "transaction_mode": "IMMEDIATE",
            "timeout": 20,
        },
    }
}
if env.text("DATABASE_URL"):
    DATABASES["default"] = {
        **dj_database_url.parse(env.text("DATABASE_URL"), conn_health_checks=True)
    }
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
    if _pool_size := env.number("DATABASE_POOL", 0):
        # Giving up on a lost connection soon lets the next request try afresh.
        _pool = {"min_size": 1, "max_size": _pool_size, "timeout": 5, "reconnect_timeout": 5}
        DATABASES["default"]["OPTIONS"]["pool"] = _pool
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
MEDIA_ROOT = DATA_DIR / "files"
FILE_UPLOAD_PERMISSIONS = 0o600
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "telehealth.storage.folder.FolderStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
S3_BUCKET = env.text("S3_BUCKET")
if S3_BUCKET:
    STORAGES["default"] = {
        "BACKEND": "telehealth.storage.s3.BucketStorage",
        "OPTIONS": {
            "bucket_name": S3_BUCKET,
            "endpoint_url": env.text("S3_ENDPOINT") or None,
            "region_name": env.text("S3_REGION") or None,
            "access_key": env.text("S3_ACCESS_KEY") or None,
            "secret_key": env.text("S3_SECRET_KEY") or None,
        },
    }
PATIENT_QUOTA_MB = env.number("PATIENT_QUOTA_MB", 5_000)
DISK_RESERVE_MB = env.number("DISK_RESERVE_MB", 100)

_plotly = find_spec("plotly")
STATIC_URL = "/static/"
STATICFILES_DIRS: list[Any] = [ASSETS_DIR / "static"]
if _plotly and _plotly.origin:
    STATICFILES_DIRS.append(("plotly", Path(_plotly.origin).parent / "package_data"))
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0  # modules import each other by plain names, so browsers must revalidate
# WhiteNoise's files are small enough to buffer; recordings are served by an async iterator.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

# Work and sockets

REDIS_URL = env.redis_url()
CACHES = {"default": {"BACKEND": "telehealth.core.cache.PooledCache", "LOCATION": REDIS_URL}}
# The pub/sub layer: the core one drops messages past 100 queued, and times out on idle sockets.
CHANNEL_LAYERS = {
    "default": {
        "BACKEND": "telehealth.realtime.channel_layer.BatchingLayer",
        "CONFIG": {"hosts": [REDIS_URL]},
    }
}
CELERY_BROKER_URL = REDIS_URL
if REDIS_URL.startswith("rediss://"):  # Celery alone would accept any certificate
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 5, "socket_connect_timeout": 5}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BEAT_SCHEDULER = "telehealth.monitoring.scheduler:Scheduler"
CELERY_BEAT_MAX_LOOP_INTERVAL = 3  # so that it says often enough that it is alive
CELERY_TASK_DEFAULT_QUEUE = BATCH
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_TIME_LIMIT = 20 * 60
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_DISABLE_PREFETCH = True  # or a busy worker would hold a message from an idle one
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 120
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 450_000  # kB; memory that a long recording took is given back
# A job whose worker has given no sign for this long is tried again.
WORKER_SILENCE_S = max(3, env.number("WORKER_SILENCE_S", 30))
# Each web server's own. With 0 it relies on `auricle serve --part readings` elsewhere.
READING_PROCESSES = env.number("READING_PROCESSES", 1)
# A stream that has sent nothing for this long is saved as it stands.
STREAM_ABANDON_S = env.number("STREAM_ABANDON_S", 120)

# Calls. No public STUN or TURN server is used by default.

STUN_URLS = env.words("STUN_URLS")
TURN_URLS = env.words("TURN_URLS")
TURN_SECRET = env.text("TURN_SECRET")
TURN_RELAY_ONLY = env.flag("TURN_RELAY_ONLY")

# Email goes to a folder until an SMTP host is set.

DEFAULT_FROM_EMAIL = env.text("EMAIL_FROM", "Auricle <auricle@localhost>")
EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_HOST = env.text("SMTP_HOST")
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'filebased'}.EmailBackend"
EMAIL_PORT = env.number("SMTP_PORT", 587)
EMAIL_HOST_USER = env.text("SMTP_USER")
EMAIL_HOST_PASSWORD = env.text("SMTP_PASSWORD")
EMAIL_USE_SSL = env.flag("SMTP_TLS", True) and EMAIL_PORT == 465  # TLS from the first byte
EMAIL_USE_TLS = env.flag("SMTP_TLS", True) and not EMAIL_USE_SSL
EMAIL_TIMEOUT = 20

# Accounts

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
SILENCED_SYSTEM_CHECKS = ["auth.W004"]  # patients who share an address differ by password
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "telehealth.accounts.password_forms.OwnPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "telehealth.accounts.adapter.AccountAdapter"
ACCOUNT_FORMS = {
    "reset_password_from_key": "telehealth.accounts.password_forms.ResetForm",
    "change_password": "telehealth.accounts.password_forms.ChangeForm",
}
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"  # the clinic makes every account; nobody signs up
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = "Auricle: "
ACCOUNT_SESSION_REMEMBER = False
MFA_ADAPTER = "telehealth.accounts.authenticators.SealingAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "Auricle"
MFA_TOTP_TOLERANCE = 1  # the code before and after too, for slow hands and phone clocks
REQUIRE_STAFF_TWO_FACTOR = env.flag("REQUIRE_STAFF_TWO_FACTOR")
SOCIALACCOUNT_ADAPTER = "telehealth.accounts.single_sign_on.StaffAdapter"
# A link, since the pages' policy lets no form lead to another site.
SOCIALACCOUNT_LOGIN_ON_GET = True
SOCIALACCOUNT_PROVIDERS = env.staff_login()
# A session lasts this long past its last activity; see accounts/idle.py.
SESSION_COOKIE_AGE = 60 * env.number("IDLE_MINUTES", 30, least=5)
SESSION_EXPIRE_AT_BROWSER_CLOSE = True

# The clinic's rules. With 0 days, nothing is deleted for its age.

EMERGENCY_NUMBER = env.text("EMERGENCY_NUMBER")
KEEP_RECORDINGS_DAYS = env.number("KEEP_RECORDINGS_DAYS", 0)
KEEP_INACTIVE_PATIENTS_DAYS = env.number("KEEP_INACTIVE_PATIENTS_DAYS", 0)

# API

WEBHOOK_NETWORKS = env.networks("WEBHOOK_NETWORKS")
REQUESTS_PER_MINUTE = env.number("REQUESTS_PER_MINUTE", 600)
REST_FRAMEWORK = {
    "DEFAULT_THROTTLE_CLASSES": ["telehealth.core.throttling.ApiThrottle"],
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "telehealth.accounts.tokens.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": [
        "telehealth.core.json_limits.LimitedJSONParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "telehealth.core.pagination.Pagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "telehealth.core.api.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Auricle API",
    "VERSION": "1",
    "DESCRIPTION": "Send `Authorization: Bearer TOKEN`. Make a token on your account page.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
    # Inline choices, so that two apps may each have a field called `status`.
    "POSTPROCESSING_HOOKS": [],
}

# Watching it run

METRICS_TOKEN = env.text("METRICS_TOKEN")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "telehealth.monitoring.logs.JsonFormatter"},
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
    },
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "formatter": "plain" if env.flag("PLAIN_LOGS", DEBUG) else "json",
        }
    },
    "root": {"handlers": ["console"], "level": env.text("LOG_LEVEL", "WARNING").upper()},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "uvicorn": {"handlers": [], "propagate": True, "level": "WARNING"},
        "uvicorn.access": {"propagate": False},  # its paths and queries can name a patient
        "celery": {"level": "WARNING"},
    },
}
