"""Whether the site can serve, and whether the market is running."""

import sys

from django.db import Error as DatabaseError
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.views import defaults
from django.views.decorators.cache import never_cache

from ercotmis.jobs.heartbeat import DEAD_AFTER, silences
from ercotmis.market.inputs import market_exists
from ercotmis.participants.models import Participant

_NO_DATABASE = "The database is not ready"


@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        Participant.objects.exists()
    except DatabaseError:
        return _answer([_NO_DATABASE])
    return _answer([])


@never_cache
def readyz(request: HttpRequest) -> HttpResponse:
    """A site with no market needs only the workers that it has had."""
    try:
        lanes, needs_all = silences(timezone.now()), market_exists()
    except DatabaseError:
        return _answer([_NO_DATABASE])
    return _answer(
        [
            f"No {lane} worker is taking jobs"
            for lane, silence in lanes.items()
            if (needs_all if silence is None else silence > DEAD_AFTER)
        ]
    )


def server_error(request: HttpRequest) -> HttpResponse:
    """A database that is down, locked or full is worth asking again. A fault of ours is not."""
    if isinstance(sys.exception(), OperationalError | InterfaceError):
        detail = f"{_NO_DATABASE}. Try again shortly."
        return JsonResponse({"detail": detail}, status=503, headers={"Retry-After": "5"})
    return defaults.server_error(request)


def _answer(problems: list[str]) -> HttpResponse:
    text = "\n".join(problems) or "ok"
    return HttpResponse(f"{text}\n", status=503 if problems else 200, content_type="text/plain")
