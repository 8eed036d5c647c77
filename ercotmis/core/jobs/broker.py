"""Celery's settings for what carries the ticks: Redis, or else a folder."""

from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

# The lanes, without Django.
QUEUES = ("realtime", "reports", "dayahead", "history", "delivery", "studies")
TICK_SECONDS = 1.0

# Celery would otherwise accept any certificate.
_TLS_CHECKS = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"}


def redis_broker(url: str) -> dict[str, Any]:
    """Carry the ticks through Redis, under keys that no other program there uses."""
    return {
        "broker_url": _with_tls_checks(url),
        "broker_transport_options": {"global_keyprefix": "ercotmis:"},
    }


def folder_broker(folder: Path) -> dict[str, Any]:
    """Carry the ticks as files, for a site with no Redis."""
    folder.mkdir(exist_ok=True)
    return {
        "broker_url": "filesystem://localhost",
        "broker_transport": "ercotmis.core.jobs.transport:Transport",
        "broker_transport_options": {
            "data_folder_in": str(folder),
            "data_folder_out": str(folder),
            "control_folder": str(folder),
            "polling_interval": 0.1,
        },
    }


def _with_tls_checks(url: str) -> str:
    """Over TLS, check the server's certificate and name, unless the address says otherwise."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = _TLS_CHECKS | dict(parse_qsl(parts.query))
    return parts._replace(query=urlencode(options)).geturl()
