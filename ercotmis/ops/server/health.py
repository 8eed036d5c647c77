"""Whether the site can serve, and whether the market is running."""

import sys
from datetime import datetime

from django.db import Error as DatabaseError
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults
from django.views.decorators.cache import never_cache

from ercotmis.core.clock.reading import real_now
from ercotmis.core.jobs.heartbeat import DEAD_AFTER, silences
from ercotmis.core.jobs.models import Lane
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.people.participants.models import Participant

_NO_DATABASE = "The database is not ready"


@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    """Answer 200 if the site can serve pages, which needs only its database."""
    try:
        Participant.objects.exists()
    except DatabaseError:
        return _answer([_NO_DATABASE])
    return _answer([])


@never_cache
def readyz(request: HttpRequest) -> HttpResponse:
    """Answer 200 if, besides, every lane that the site needs has a worker."""
    try:
        unserved = _unserved_lanes(real_now())
    except DatabaseError:
        return _answer([_NO_DATABASE])
    return _answer([f"No {lane} worker is taking jobs" for lane in unserved])


def _unserved_lanes(now: datetime) -> list[Lane]:
    """A site needs the workers that it has had, and a market needs all but the delivery worker."""
    heard = {lane: silence for lane, silence in silences(now).items() if silence is not None}
    needed = set(heard)
    if market_exists():
        needed |= set(Lane) - {Lane.DELIVERY}
    served = {lane for lane, silence in heard.items() if silence <= DEAD_AFTER}
    if Lane.HISTORY in served:  # its worker stands in
        served.add(Lane.DELIVERY)
    return [lane for lane in Lane if lane in needed - served]


def server_error(request: HttpRequest) -> HttpResponse:
    """A database that is down, locked or full is worth asking again. A fault of ours is not."""
    if isinstance(sys.exception(), OperationalError | InterfaceError):
        detail = f"{_NO_DATABASE}. Try again shortly."
        return JsonResponse({"detail": detail}, status=503, headers={"Retry-After": "5"})
    return defaults.server_error(request)


def _answer(problems: list[str]) -> HttpResponse:
    text = "\n".join(problems) or "ok"
    return HttpResponse(f"{text}\n", status=503 if problems else 200, content_type="text/plain")
