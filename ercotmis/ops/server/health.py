"""Whether the site can serve, and whether the market is running."""

import sys

from django.db import Error as DatabaseError
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults
from django.views.decorators.cache import never_cache

from ercotmis.core.clock.reading import real_now
from ercotmis.core.jobs.overdue import unserved_lanes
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
        unserved = unserved_lanes(real_now(), has_market=market_exists())
    except DatabaseError:
        return _answer([_NO_DATABASE])
    return _answer([f"No {lane} worker is taking jobs" for lane in unserved])


def server_error(request: HttpRequest) -> HttpResponse:
    """A database that is down, locked or full is worth asking again. A fault of ours is not."""
    if isinstance(sys.exception(), OperationalError | InterfaceError):
        detail = f"{_NO_DATABASE}. Try again shortly."
        return JsonResponse({"detail": detail}, status=503, headers={"Retry-After": "5"})
    return defaults.server_error(request)


def _answer(problems: list[str]) -> HttpResponse:
    text = "\n".join(problems) or "ok"
    return HttpResponse(f"{text}\n", status=503 if problems else 200, content_type="text/plain")
