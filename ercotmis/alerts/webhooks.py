"""Posting to a user's URL, without letting it point us at a private network."""

import hashlib
import hmac
import socket
import ssl
import threading
from contextlib import closing, suppress
from datetime import datetime
from http.client import HTTPConnection
from ipaddress import IPv6Address, ip_address, ip_network
from urllib.parse import SplitResult, urlsplit

from django.conf import settings

from pricing import InvalidInput

TIMEOUT_SECONDS = 5
_NAT64 = ip_network("64:ff9b::/96")


def parse(url: str) -> SplitResult:
    schemes = ("https", "http") if settings.WEBHOOKS_MAY_BE_PRIVATE else ("https",)
    with suppress(ValueError):
        parts = urlsplit(url)
        is_plain = (
            url.isascii() and url.isprintable() and " " not in url and "@" not in parts.netloc
        )
        if is_plain and parts.scheme in schemes and parts.hostname and parts.port != 0:
            return parts
    raise InvalidInput("address: give an email address, or an https URL with no password in it.")


def resolve(host: str) -> list[str]:
    return [str(each[4][0]) for each in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]


def is_public(written: str) -> bool:
    address = ip_address(written)
    if isinstance(address, IPv6Address):  # it may only wrap an IPv4 address
        wrapped = ip_address(address.packed[-4:]) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or wrapped or address
    return address.is_global and not (address.is_multicast or address.is_reserved)


def signature(secret: str, body: bytes, now: datetime) -> str:
    stamp = int(now.timestamp())
    digest = hmac.new(secret.encode(), b"%d.%s" % (stamp, body), hashlib.sha256)
    return f"t={stamp},v1={digest.hexdigest()}"


def post(url: str, secret: str, body: bytes, now: datetime) -> int:
    """Returns the status. It connects to the very address that it checked, and follows nothing."""
    parts = parse(url)
    host, is_secure = str(parts.hostname), parts.scheme == "https"
    addresses = resolve(host)
    if not (settings.WEBHOOKS_MAY_BE_PRIVATE or all(map(is_public, addresses))):
        raise InvalidInput(f"{host} is not a public address")
    port = parts.port or (443 if is_secure else 80)
    headers = {
        "Host": parts.netloc,
        "Content-Type": "application/json",
        "User-Agent": "ercotmis",
        "Ercotmis-Signature": signature(secret, body, now),
    }
    with closing(HTTPConnection(addresses[0], port, timeout=TIMEOUT_SECONDS)) as connection:
        connection.connect()
        with connection.sock.dup() as same:
            # A receiver that answers a byte at a time would never trip the socket's own timeout.
            cut_off = threading.Timer(TIMEOUT_SECONDS, _hang_up, [same])
            cut_off.start()
            try:
                if is_secure:
                    connection.sock = ssl.create_default_context().wrap_socket(
                        connection.sock, server_hostname=host
                    )
                connection.request(
                    "POST",
                    (parts.path or "/") + f"?{parts.query}" * bool(parts.query),
                    body,
                    headers,
                )
                return connection.getresponse().status
            finally:
                cut_off.cancel()


def _hang_up(connected: socket.socket) -> None:
    with suppress(OSError):
        connected.shutdown(socket.SHUT_RDWR)
