"""Dropping old projections, stored inputs and studies, if the operator has asked for that."""

import shutil
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db.models import QuerySet

from ercotmis.core.clock.reading import as_real, market_now
from ercotmis.core.jobs.registry import Commit
from ercotmis.core.locks import exclusive
from ercotmis.dashboard.alerts.models import Delivery
from ercotmis.markets.inputs.models import TelemetryBatch
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.removal import projection_ids, remove_projections
from ercotmis.studies.requests.models import Study
from pricing.rules.market_time import day_start, operating_day

_ROWS_AN_HOUR = 5000  # of each kind: projections wait for this job
_ROWS_AT_ONCE = 50  # binding prices wait for each transaction


def is_on() -> bool:
    """Tell whether the operator has asked for anything to be dropped."""
    return bool(
        settings.KEEP_PROJECTIONS_DAYS or settings.KEEP_INPUTS_DAYS or settings.KEEP_STUDIES_DAYS
    )


def prepare_pruning(due: datetime) -> Commit:
    """It commits as it goes, in short transactions: dropping a row twice does no harm."""
    due = min(due, market_now())  # a simulated future must not age the real past
    if settings.KEEP_PROJECTIONS_DAYS:
        _drop_projections(_days_before(due, settings.KEEP_PROJECTIONS_DAYS))
    if settings.KEEP_INPUTS_DAYS:
        _drop_inputs(_days_before(due, settings.KEEP_INPUTS_DAYS))
    if settings.KEEP_STUDIES_DAYS:
        # A study ends in real time, and stepping a demo's clock makes it no older.
        _drop_studies(_days_before(as_real(due), settings.KEEP_STUDIES_DAYS))
    return lambda now: None


def _days_before(moment: datetime, days: int) -> datetime:
    return day_start(operating_day(moment) - timedelta(days))


def _drop_projections(before: datetime) -> None:
    old = Posting.objects.filter(
        report__in=projection_ids(), operating_day__lt=operating_day(before)
    )
    delivered = Delivery.objects.exclude(posting=None).values("posting")
    batches = _batches(old.exclude(pk__in=delivered))
    for batch in batches:
        with exclusive():
            # Asked again, since an alert may have been matched to one of them meanwhile.
            undelivered = Posting.objects.filter(pk__in=batch).exclude(pk__in=delivered)
            remove_projections(undelivered, first_day_kept=operating_day(before))
    if batches:
        for report in projection_ids():
            shutil.rmtree(settings.HOME / "cache" / report, ignore_errors=True)


def _drop_inputs(before: datetime) -> None:
    for batch in _batches(ScedRun.objects.filter(timestamp__lt=before).exclude(inputs=b"")):
        with exclusive():
            ScedRun.objects.filter(pk__in=batch).past_retention().update(inputs=b"")
    for batch in _batches(TelemetryBatch.objects.filter(taken_at__lt=before)):
        with exclusive():
            TelemetryBatch.objects.filter(pk__in=batch).past_retention().delete()


def _drop_studies(before: datetime) -> None:
    old = Study.objects.unpublished().filter(finished_at__lt=before)
    for batch in _batches(old):
        with exclusive():  # which publishing takes too
            old.filter(pk__in=batch).delete()


def _batches(rows: QuerySet[Any]) -> list[list[Any]]:
    """This hour's share of their ids."""
    ids = list(rows.values_list("pk", flat=True)[:_ROWS_AN_HOUR])
    return [ids[start : start + _ROWS_AT_ONCE] for start in range(0, len(ids), _ROWS_AT_ONCE)]
