"""Dropping old projections and stored inputs, if the operator has asked for that."""

import shutil
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from ercotmis.alerts.models import Delivery
from ercotmis.jobs.registry import Commit
from ercotmis.market.models import TelemetryBatch
from ercotmis.outlook.reports import projected
from ercotmis.postings.catalogue import Report
from ercotmis.postings.models import Posting
from ercotmis.realtime.models import ScedRun
from pricing.market_time import day_start, operating_day

PROJECTIONS = [each.id for each in vars(projected).values() if isinstance(each, Report)]
_AT_ONCE = 5000  # rows of each kind, an hour: binding prices wait for this transaction


def is_on() -> bool:
    return bool(settings.KEEP_PROJECTIONS_DAYS or settings.KEEP_INPUTS_DAYS)


def prepare_pruning(due: datetime) -> Commit:
    due = min(due, timezone.now())  # a simulated future must not age the real past

    def commit(now: datetime) -> None:
        if days := settings.KEEP_PROJECTIONS_DAYS:
            _drop_projections(_days_before(due, days))
        if days := settings.KEEP_INPUTS_DAYS:
            _drop_inputs(_days_before(due, days))

    return commit


def _days_before(moment: datetime, days: int) -> datetime:
    return day_start(operating_day(moment) - timedelta(days))


def _drop_projections(before: datetime) -> None:
    old = Posting.objects.filter(report__in=PROJECTIONS, operating_day__lt=operating_day(before))
    old = old.exclude(pk__in=Delivery.objects.exclude(posting=None).values("posting"))
    batch = Posting.objects.filter(pk__in=list(old.values_list("pk", flat=True)[:_AT_ONCE]))
    if batch.past_retention().only("pk").delete()[0]:
        for report in PROJECTIONS:
            shutil.rmtree(settings.HOME / "cache" / report, ignore_errors=True)


def _drop_inputs(before: datetime) -> None:
    runs = ScedRun.objects.filter(timestamp__lt=before).exclude(inputs=b"").values("pk")
    ScedRun.objects.filter(pk__in=runs[: _AT_ONCE // 10]).past_retention().update(inputs=b"")
    batches = TelemetryBatch.objects.filter(taken_at__lt=before).values("pk")
    TelemetryBatch.objects.filter(pk__in=batches[:_AT_ONCE]).past_retention().delete()
