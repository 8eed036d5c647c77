"""Turning new postings and notices into deliveries. A stored cursor makes each happen once.

Alerts are matched with no transaction open, and stored a few at a time, so that no number of
them keeps another writer waiting.
"""

import logging
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from typing import Any

from django.db import Error as DatabaseError
from django.db import transaction
from django.db.models import F, Max, Min, QuerySet, Window
from django.db.models.functions import RowNumber
from django.urls import reverse

from ercotmis.core.addresses import whole_address
from ercotmis.core.clock.reading import as_real
from ercotmis.core.outbox.courier import stopping
from ercotmis.dashboard.alerts import wording
from ercotmis.dashboard.alerts.models import Alert, Delivery, Topic
from ercotmis.dashboard.alerts.thresholds import crossings
from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS, SERVICE_TOTALS
from ercotmis.markets.realtime.watch import PRICE_CORRECTION
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import last_sequence
from pricing.rules.market_time import CENTRAL

OF_POSTINGS = (Topic.REPORT, Topic.THRESHOLD)
STORED_AT_ONCE = 200  # alerts and deliveries, before a transaction is begun
_MATCHED_AT_ONCE = 200  # postings or notices, before it is the next alert's turn
_PRICED_AT_ONCE = 5  # the same for a threshold, which must read each posting

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Matched:
    alert: Alert  # moved on, but not saved
    former_cursor: int
    deliveries: list[Delivery]


def newest(topic: str) -> int:
    """Give the sequence number from which a new alert on this topic starts."""
    if topic in OF_POSTINGS:
        return last_sequence()
    return Notice.objects.aggregate(last=Max("sequence"))["last"] or 0


def match_notices(now: datetime) -> None:
    """Make a delivery for each new notice and each alert that wants it."""
    alerts = Alert.objects.exclude(topic__in=OF_POSTINGS)
    is_catching_up = True
    while is_catching_up and not stopping.is_set():
        end = newest(Topic.NOTICES)
        notices_after = cache(partial(_notices_between, end=end))  # most alerts share a cursor
        match = partial(_of_notices, notices_after=notices_after, now=now)
        is_catching_up = _match_each(alerts.filter(cursor__lt=end), match)


def match_postings(now: datetime) -> None:
    """Make a delivery for each new posting, or crossing, and each alert that wants it."""
    alerts = Alert.objects.filter(topic__in=OF_POSTINGS)
    is_catching_up = True
    while is_catching_up and not stopping.is_set():
        end = last_sequence()
        behind = alerts.filter(cursor__lt=end)
        _pass_over_other_reports(behind, end)
        is_catching_up = _match_each(behind, partial(_of_postings, end=end, now=now))


def delivery(
    alert: Alert, now: datetime, subject: str, data: dict[str, Any], **fields: Any
) -> Delivery:
    """Make an unsaved message for an alert. Its id lets a receiver drop a repeat."""
    body = {"id": str(uuid.uuid4()), "alert": alert.pk, "topic": alert.topic, **data}
    line = " ".join(subject.split())[:300]
    return Delivery(
        alert=alert, subject=line, body=body, created_at=now, try_at=as_real(now), **fields
    )


def telling(
    alert: Alert, now: datetime, news: wording.News, data: dict[str, Any], **fields: Any
) -> Delivery:
    """Make a message that says the news in words, and links to its page, beside the data."""
    in_words = {"summary": news.summary, "page": whole_address(news.page)}
    return delivery(alert, now, news.subject, in_words | data, **fields)


def _match_each(behind: QuerySet[Alert], match: Callable[[Alert], Iterator[Delivery]]) -> bool:
    """Each user's first alert, then each user's second, and so on. True if any moved on."""
    turn = Window(RowNumber(), partition_by=F("user"), order_by="pk")
    unstored: list[_Matched] = []
    row_count = 0
    any_moved = False
    for alert in behind.select_related("user").annotate(turn=turn).order_by("turn", "pk"):
        if stopping.is_set():
            break
        former_cursor = alert.cursor
        try:
            deliveries = list(match(alert))
        except DatabaseError:
            raise
        except Exception:  # such as a damaged posting, which must not stop the other alerts
            logger.exception("Alert %s will be matched again", alert.pk)
            continue
        any_moved = True
        unstored.append(_Matched(alert, former_cursor, deliveries))
        row_count += 1 + len(deliveries)
        if row_count >= STORED_AT_ONCE:
            _store(unstored)
            unstored = []
            row_count = 0
    if unstored:
        _store(unstored)
    return any_moved


@transaction.atomic
def _store(matched: list[_Matched]) -> None:
    """But for alerts that were removed meanwhile, or that another worker has moved on."""
    stored = Alert.objects.filter(pk__in=[each.alert.pk for each in matched])
    cursors = dict(stored.select_for_update().order_by("pk").values_list("pk", "cursor"))
    ours = [each for each in matched if cursors.get(each.alert.pk) == each.former_cursor]
    ids_by_state = defaultdict(list)
    for each in ours:
        alert = each.alert
        ids_by_state[alert.cursor, alert.side, alert.followed_to].append(alert.pk)
    for (cursor, side, followed_to), ids in ids_by_state.items():
        Alert.objects.filter(pk__in=ids).update(cursor=cursor, side=side, followed_to=followed_to)
    Delivery.objects.bulk_create(new for each in ours for new in each.deliveries)


def _pass_over_other_reports(behind: QuerySet[Alert], end: int) -> None:
    """Move on, unread, the alerts whose report has had no posting."""
    start = behind.aggregate(first=Min("cursor"))["first"]
    if start is None:
        return
    posted = Posting.objects.filter(sequence__range=(start + 1, end)).values_list("report")
    idle = behind.filter(cursor__gte=start).exclude(report__in=posted.distinct())
    if posted.filter(report=SERVICE_TOTALS.id).exists():
        idle = idle.exclude(topic=Topic.THRESHOLD, report=SERVICE_AWARDS.id)
    ids = list(idle.order_by("pk").values_list("pk", flat=True))
    for first in range(0, len(ids), STORED_AT_ONCE):
        behind.filter(pk__in=ids[first : first + STORED_AT_ONCE]).update(cursor=end)


def _of_postings(alert: Alert, end: int, now: datetime) -> Iterator[Delivery]:
    reports = [alert.report]
    if (alert.topic, alert.report) == (Topic.THRESHOLD, SERVICE_AWARDS.id):
        reports.append(SERVICE_TOTALS.id)  # which tells of a run that awarded the Resource nothing
    new = Posting.objects.visible_to(alert.user).filter(
        report__in=reports, sequence__range=(alert.cursor + 1, end)
    )
    most = _PRICED_AT_ONCE if alert.topic == Topic.THRESHOLD else _MATCHED_AT_ONCE
    postings = list(new.defer("payload").order_by("sequence")[:most])
    alert.cursor = postings[-1].sequence if len(postings) == most else end
    for posting in postings:
        about = {
            "report": posting.report,
            "posting": str(posting.id),
            "origin": posting.origin,
            "posted_at": _written(posting.posted_at),
            "url": whole_address(reverse("api-posting-rows", args=[posting.id])),
        }
        if alert.topic == Topic.REPORT:
            yield telling(alert, now, wording.of_posting(posting), about, posting=posting)
            continue
        for each in crossings(alert, posting, now):
            news = wording.of_crossing(alert, posting, each)
            crossing = {
                "location": alert.location,
                "time": _written(each.time),
                "value" if alert.is_of_a_resource else "price": float(each.price),
                "side": each.side,
            }
            if alert.column:
                crossing["column"] = alert.column
            yield telling(alert, now, news, about | crossing, posting=posting)


def _notices_between(cursor: int, end: int) -> list[Notice]:
    new = Notice.objects.filter(sequence__range=(cursor + 1, end))
    return list(new.order_by("sequence")[:_MATCHED_AT_ONCE])


def _of_notices(
    alert: Alert, notices_after: Callable[[int], list[Notice]], now: datetime
) -> Iterator[Delivery]:
    for notice in notices_after(alert.cursor):
        alert.cursor = notice.sequence
        if alert.topic == Topic.CORRECTIONS and notice.category != PRICE_CORRECTION:
            continue
        about = {
            "notice": notice.id,
            "kind": notice.kind,
            "issued_at": _written(notice.issued_at),
            "short_description": notice.short_description,
            "long_description": notice.long_description,
            "url": whole_address(notice.page),
        }
        is_emergency = notice.kind == NoticeKind.EMERGENCY_NOTICE
        yield telling(alert, now, wording.of_notice(notice), about, is_emergency=is_emergency)


def _written(moment: datetime) -> str:
    return moment.astimezone(CENTRAL).isoformat()
