"""Posting to a user's URL, without letting it point us at a private network."""

import hashlib
import hmac
import ssl
from collections import deque
from contextlib import closing, suppress
from datetime import datetime
from functools import partial
from http.client import HTTPConnection, HTTPException
from ipaddress import IPv6Address, ip_address, ip_network
from urllib.parse import SplitResult, urlsplit

from django.conf import settings

from ercotmis.core.outbox.attempts import AttemptOutcome, Deadline, Verdict, look_up_host
from pricing import InvalidInput

TIMEOUT_SECONDS = 5.0  # to answer, once connected
DEADLINE_SECONDS = 10.0  # in all, with finding and reaching an address
_MOST_ADDRESSES = 10  # in one try, so that each has a second or more
_NAT64 = ip_network("64:ff9b::/96")


def parse(url: str) -> SplitResult:
    """Split a webhook's URL, or refuse one that this site would not post to."""
    schemes = ("https", "http") if settings.WEBHOOKS_MAY_BE_PRIVATE else ("https",)
    with suppress(ValueError):
        parts = urlsplit(url)
        is_plain = (
            url.isascii() and url.isprintable() and " " not in url and "@" not in parts.netloc
        )
        if is_plain and parts.scheme in schemes and parts.hostname and parts.port != 0:
            return parts
    raise InvalidInput("address: give an email address, or an https URL with no password in it.")


def is_public(written: str) -> bool:
    """Tell whether an IP address is on the public internet."""
    address = ip_address(written)
    if isinstance(address, IPv6Address):  # it may only wrap an IPv4 address
        wrapped = ip_address(address.packed[-4:]) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or wrapped or address
    return address.is_global and not (address.is_multicast or address.is_reserved)


def is_plainly_private(url: str) -> bool:
    """Tell, with no look-up, whether a URL names a host to which nothing will ever be posted."""
    host = str(parse(url).hostname)
    if settings.WEBHOOKS_MAY_BE_PRIVATE:
        return False
    try:
        return not is_public(host)
    except ValueError:  # it is a name
        return host == "localhost"


def signature(secret: str, body: bytes, now: datetime) -> str:
    """Sign a body and its time, so that a receiver can reject forgeries and replays."""
    stamp = int(now.timestamp())
    digest = hmac.new(secret.encode(), b"%d.%s" % (stamp, body), hashlib.sha256)
    return f"t={stamp},v1={digest.hexdigest()}"


def deliver(
    url: str, secret: str, body: bytes, now: datetime, earlier_tries: int
) -> AttemptOutcome:
    """Make one attempt at a webhook. Any answer but 2xx means that it must be tried again."""
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "ercotmis",
        "Ercotmis-Signature": signature(secret, body, now),
    }
    with Deadline(DEADLINE_SECONDS) as deadline:
        try:
            status = _post(parse(url), headers, body, earlier_tries, deadline)
        except (OSError, HTTPException, ValueError) as error:
            return AttemptOutcome(Verdict.TRY_AGAIN, _describe(error, deadline))
    return AttemptOutcome(
        Verdict.SENT if 200 <= status < 300 else Verdict.TRY_AGAIN, f"HTTP {status}"
    )


def _post(
    url: SplitResult, headers: dict[str, str], body: bytes, earlier_tries: int, deadline: Deadline
) -> int:
    """Returns the status. It connects only to addresses that it checked, and follows nothing."""
    host = str(url.hostname)
    is_secure = url.scheme == "https"
    port = url.port or (443 if is_secure else 80)
    addresses = _addresses_to_try(host, earlier_tries, deadline)
    path = url.path or "/"
    target = f"{path}?{url.query}" if url.query else path
    with closing(HTTPConnection(host, port)) as connection:
        connection.sock = deadline.connect(addresses, port, host if is_secure else None)
        deadline.hang_up_after(TIMEOUT_SECONDS, connection.sock)
        connection.request("POST", target, body, {"Host": url.netloc, **headers})
        with connection.getresponse() as response:
            return response.status


def _addresses_to_try(host: str, earlier_tries: int, deadline: Deadline) -> list[str]:
    """Each try starts one further on, in case an address takes the request and then fails."""
    addresses = deque(deadline.wait_for(partial(look_up_host, host)))
    if not (settings.WEBHOOKS_MAY_BE_PRIVATE or all(map(is_public, addresses))):
        raise InvalidInput(f"{host} is not a public address")
    addresses.rotate(-earlier_tries)
    return list(addresses)[:_MOST_ADDRESSES]


def _describe(error: Exception, deadline: Deadline) -> str:
    if deadline.has_passed or isinstance(error, TimeoutError):
        return "It did not answer in time"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"Its certificate was refused: {error.verify_message}"
    if isinstance(error, HTTPException):
        return "Its answer was not HTTP"
    return str(error)
