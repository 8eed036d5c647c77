"""Prometheus metrics. They come from the database, so any web process gives the same ones."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from django.db.models import Count, Min
from django.http import HttpResponse
from rest_framework.request import Request
from rest_framework.views import APIView

from ercotmis.core.clock.reading import as_real, market_now, real_now
from ercotmis.core.jobs.heartbeat import silences
from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.registry import JOBS
from ercotmis.core.jobs.retries import TAKEN_UP_WITHIN
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.models import MARKET_ROLES
from ercotmis.studies.requests.models import QueuedPiece, Study, StudyState


class Metrics(APIView):
    """Gives the gauges in Prometheus's text format, to staff only."""

    schema = None

    def get(self, request: Request) -> HttpResponse:
        signed_in(request, MARKET_ROLES)
        text = "".join(f"{line}\n" for line in _lines(market_now()))
        return HttpResponse(text, content_type="text/plain; version=0.0.4; charset=utf-8")


def _lines(now: datetime) -> Iterator[str]:
    done = Turn.objects.filter(state=TurnState.DONE, due_at__lte=now).exclude(lane=Lane.HISTORY)
    last = (done.filter(job=job).order_by("due_at").last() for job in JOBS)
    delays = {t.job: (t.finished_at or now) - t.due_at for t in last if t}
    yield from _gauge(
        "posting_delay_seconds",
        "From when each job was last due until it had posted",
        {f'job_name="{job}"': delay.total_seconds() for job, delay in delays.items()},
    )
    waiting = Turn.objects.filter(state=TurnState.PENDING, due_at__lte=now).order_by()
    oldest = dict(waiting.values_list("lane").annotate(Min("due_at")))
    yield from _gauge(
        "queue_age_seconds",
        "How long the oldest unfinished job has been due",
        {f'lane="{lane}"': (now - oldest.get(lane, now)).total_seconds() for lane in Lane},
    )
    yield from _gauge(
        "failing_turns",
        "Due times, still not done, at which each job raised an error or lost its worker",
        {f'job_name="{job}"': count for job, count in _failing_turns(now).items()},
    )
    heard = {lane: age for lane, age in silences(as_real(now)).items() if age is not None}
    yield from _gauge(
        "worker_silence_seconds",
        "Since a worker was last heard from",
        {f'lane="{lane}"': age.total_seconds() for lane, age in heard.items()},
    )
    yield from _study_gauges()
    run = ScedRun.objects.current().filter(timestamp__lte=now).last()
    yield from _gauge(
        "sced_solve_seconds", "The last run's solve", {"": run.solve_seconds} if run else {}
    )
    yield from _gauge(
        "sced_held",
        "1 if the last run did not post prices of its own",
        {"": 0 if run.priced_by == run.timestamp else 1} if run else {},
    )


def _study_gauges() -> Iterator[str]:
    counts = dict(Study.objects.order_by().values_list("state").annotate(Count("pk")))
    yield from _gauge(
        "studies",
        "Studies that are kept, by their state",
        {f'state="{state}"': counts.get(state, 0) for state in StudyState},
    )
    under_way = Study.objects.under_way()
    first_asked = under_way.aggregate(first=Min("asked_at"))["first"]
    yield from _gauge(
        "study_age_seconds",
        "How long the oldest unfinished study has been in the queue",
        {"": (real_now() - first_asked).total_seconds() if first_asked else 0},
    )
    yield from _gauge(
        "study_pieces_left",
        "Pieces of studies that are still to be worked out",
        {"": QueuedPiece.objects.filter(is_done=False).count()},
    )


def _failing_turns(now: datetime) -> dict[str, int]:
    failing = Turn.objects.filter(
        state__in=[TurnState.PENDING, TurnState.SET_ASIDE],
        attempts__gt=0,
        due_at__gte=now - TAKEN_UP_WITHIN,
    )
    counts = dict(failing.order_by().values_list("job").annotate(Count("pk")))
    return dict.fromkeys(JOBS, 0) | counts


def _gauge(name: str, meaning: str, values: Mapping[str, float]) -> Iterator[str]:
    yield f"# HELP ercotmis_{name} {meaning}"
    yield f"# TYPE ercotmis_{name} gauge"
    for label, value in values.items():
        braced_label = "{" + label + "}" if label else ""
        yield f"ercotmis_{name}{braced_label} {value:.3f}"
