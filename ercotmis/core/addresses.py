"""The site's own address, for links that must work outside it: in an email or a webhook."""

from pathlib import Path

from django.conf import settings

from ercotmis.core.home import write_private

_USUAL_ADDRESS = "http://127.0.0.1:8000"
_LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "[::1]")


def whole_address(path: str) -> str:
    """Turn a path of this site into a link that can be opened from anywhere else.

    `ERCOTMIS_URL` decides. Without it, the site is taken to be at the first public host that it
    allows, or else where `serve` last listened.
    """
    return (settings.SITE_URL or _allowed_host() or _last_served()) + path


def record_address(address: str) -> None:
    """Note where `serve` listens, for the workers and commands that write links."""
    write_private(_address_file(), address.encode())


def _allowed_host() -> str:
    scheme = "https" if settings.SECURE_SSL_REDIRECT else "http"
    for host in settings.ALLOWED_HOSTS:
        is_pattern = host.startswith(("*", "."))
        if host not in _LOOPBACK_HOSTS and not is_pattern:
            return f"{scheme}://{host}"
    return ""


def _last_served() -> str:
    try:
        return _address_file().read_text()
    except FileNotFoundError:
        return _USUAL_ADDRESS


def _address_file() -> Path:
    return Path(settings.HOME, ".address")
