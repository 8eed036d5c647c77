"""Settings. Those an operator can change come from the environment: see docs/operations.md."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ

from ercotmis.core.home import open_home, secret_key

django_stubs_ext.monkeypatch()  # lets Django classes take type parameters
env = environ.Env()
_PACKAGE = Path(__file__).resolve().parent
# A checkout has templates/ and static/ beside the package, and a wheel has them inside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

HOME = open_home(env.str("ERCOTMIS_HOME", "") or "ercotmis-data")
SECRET_KEY = env.str("ERCOTMIS_SECRET_KEY", "") or secret_key(HOME)
DEBUG = env.bool("ERCOTMIS_DEBUG", False)
SITE_URL = env.str("ERCOTMIS_URL", "").rstrip("/")
ALLOWED_HOSTS = env.list("ERCOTMIS_ALLOWED_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])
ALLOWED_HOSTS += filter(None, [urlsplit(SITE_URL).hostname])
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []

_IS_HTTPS = env.bool("ERCOTMIS_HTTPS", True)
SECURE_SSL_REDIRECT = _IS_HTTPS
SESSION_COOKIE_SECURE = _IS_HTTPS
CSRF_COOKIE_SECURE = _IS_HTTPS
SECURE_REDIRECT_EXEMPT = ["^(healthz|readyz|metrics)$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _IS_HTTPS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = True
SECURE_HSTS_PRELOAD = True
PROXIES = env.int("ERCOTMIS_PROXIES", 0)
if PROXIES:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
RATE_LIMIT = env.int("ERCOTMIS_RATE_LIMIT", 3000)

REDIS_URL = env.str("REDIS_URL", "")
DATA_UPLOAD_MAX_MEMORY_SIZE = 20_000_000  # of a request's body, apart from its files

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url("DATABASE_URL")
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "ercotmis.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # IMMEDIATE makes a writer wait its turn, where the default would fail as "locked".
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL;",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "ercotmis.ops.server",
    "ercotmis.ops.backups",
    "ercotmis.demo",
    "ercotmis.dashboard",
    "ercotmis.studies.dispatch",
    "ercotmis.studies.requests",
    "ercotmis.markets.realtime",
    "ercotmis.markets.outlook",
    "ercotmis.markets.bus_mapping",
    "ercotmis.ercot",
    "ercotmis.oversight.audit",
    "ercotmis.people.accounts",
    "ercotmis.dashboard.alerts",
    "ercotmis.markets.dayahead",
    "ercotmis.markets.intake",
    "ercotmis.oversight.disputes",
    "ercotmis.oversight.corrections",
    "ercotmis.oversight.governance",
    "ercotmis.oversight.disclosures",
    "ercotmis.oversight.offer_caps",
    "ercotmis.settlement.inputs",
    "ercotmis.settlement.amounts",
    "ercotmis.settlement.statements",
    "ercotmis.settlement.shadow",
    "ercotmis.markets.strikes",
    "ercotmis.markets.inputs",
    "ercotmis.mis.postings",
    "ercotmis.mis.notices",
    "ercotmis.rules.holidays",
    "ercotmis.rules.rulebook",
    "ercotmis.core.jobs",
    "ercotmis.core.clock",
    "ercotmis.core.outbox",
    "ercotmis.core.repeats",
    "ercotmis.people.participants",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "ercotmis.ops.server.guards.content_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "ercotmis.ops.server.guards.behind_proxies",
    "ercotmis.ops.server.guards.limits",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "ercotmis.people.accounts.two_factor.require_two_factors",
    "ercotmis.people.participants.middleware.accept_tokens",
    "ercotmis.people.participants.middleware.keep_private",
    "ercotmis.people.accounts.ended_sessions.keep_typed_forms",
]
CSRF_FAILURE_VIEW = "ercotmis.people.accounts.ended_sessions.stale_form"
ROOT_URLCONF = "ercotmis.urls"
JOB_SCHEDULE = "ercotmis.schedule.SCHEDULE"
CLOCK_CAN_BE_MOVED = "ercotmis.demo.feed.demo_exists"
IS_SYNTHETIC_MARKET = "ercotmis.demo.feed.demo_exists"  # if so, no offer is a secret
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "ercotmis.core.clock.status.for_templates",
                "ercotmis.demo.context.is_demo",
                "ercotmis.mis.notices.views.banner",
            ],
            "builtins": ["ercotmis.core.shown_times"],
            "libraries": {"actions": "ercotmis.core.actions.tags"},
        },
    }
]

AUTH_USER_MODEL = "participants.User"
AUTHENTICATION_BACKENDS = ["ercotmis.people.participants.backend.Backend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator", "OPTIONS": options}
    for name, options in (("MinimumLength", {"min_length": 12}), ("CommonPassword", {}))
]
STAFF_NEED_TWO_FACTORS = env.bool("ERCOTMIS_STAFF_NEED_TWO_FACTORS", False)
OTP_TOTP_ISSUER = "ercotmis"
OTP_TOTP_SYNC = False  # or the window of accepted codes would follow a phone's drifting clock
# Wrong codes are limited together with wrong passwords, in `participants.backend`.
OTP_TOTP_THROTTLE_FACTOR = 0
OTP_STATIC_THROTTLE_FACTOR = 0
SESSION_SERIALIZER = "ercotmis.people.participants.sessions.SessionSerializer"
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "dashboard"
LOGOUT_REDIRECT_URL = "dashboard"

# With no mail server, each message is written to a file.
globals().update(env.email_url_config(env.str("EMAIL_URL", "") or "filemail:///"))
if not env.str("EMAIL_URL", ""):
    EMAIL_FILE_PATH = HOME / "mail"
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = env.str("ERCOTMIS_FROM_EMAIL", "ercotmis@localhost")
NOTICE_CONTACT = env.str("ERCOTMIS_CONTACT", "The operator of this site")
WEBHOOKS_MAY_BE_PRIVATE = env.bool("ERCOTMIS_WEBHOOKS_MAY_BE_PRIVATE", False)
MIRROR_URL = env.str("ERCOTMIS_MIRROR_URL", "")
MIRROR_REPORTS = env.list("ERCOTMIS_MIRROR_REPORTS", default=[])
KEEP_PROJECTIONS_DAYS = env.int("ERCOTMIS_KEEP_PROJECTIONS_DAYS", 0)
KEEP_INPUTS_DAYS = env.int("ERCOTMIS_KEEP_INPUTS_DAYS", 0)
if KEEP_PROJECTIONS_DAYS < 0 or (KEEP_INPUTS_DAYS and KEEP_INPUTS_DAYS < 90):
    raise SystemExit(
        "ERCOTMIS_KEEP_PROJECTIONS_DAYS cannot be negative, and ERCOTMIS_KEEP_INPUTS_DAYS must be"
        " 90 or more: corrections and the 60-day disclosure need the inputs. 0 keeps everything."
    )
KEEP_STUDIES_DAYS = env.int("ERCOTMIS_KEEP_STUDIES_DAYS", 0)
STUDY_WORKERS = env.int("ERCOTMIS_STUDY_WORKERS", 2)
if KEEP_STUDIES_DAYS < 0 or STUDY_WORKERS < 0:
    raise SystemExit("ERCOTMIS_KEEP_STUDIES_DAYS and ERCOTMIS_STUDY_WORKERS cannot be negative.")
SECOND_APPROVER = env.bool("ERCOTMIS_SECOND_APPROVER", True)

TIME_ZONE = "America/Chicago"
USE_I18N = False

# Assets are served from the installed packages, so there is no collection step.
STATIC_URL = "static/"
STATICFILES_DIRS: list[Any] = [_ASSETS / "static"]
_plotly = find_spec("plotly")
if _plotly and _plotly.origin:
    STATICFILES_DIRS.append(("plotly", Path(_plotly.origin).parent / "package_data"))
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0 if DEBUG else 3600

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "ercotmis.people.participants.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "ercotmis.core.negotiation.IgnoreAccept",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "ercotmis.core.rest.handle_exception",
    "UNICODE_JSON": False,  # an error may echo text that UTF-8 cannot hold
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "ercotmis API",
    "DESCRIPTION": "Public reports need no log-in. The others take `Authorization: Bearer TOKEN`.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "TAGS": [
        {"name": name}
        for name in ("reports", "postings", "public area", "secure area", "certified area")
    ],
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["ercotmis.mis.postings.schema.describe_reports"],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "ercotmis.core.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django.request": {"level": "ERROR"},
        "ercotmis": {"level": env.str("ERCOTMIS_LOG_LEVEL", "WARNING").upper()},
    },
}
