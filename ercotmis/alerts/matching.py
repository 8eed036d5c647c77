"""Turning new postings and notices into deliveries. A stored cursor makes each happen once."""

import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db.models import Max, Q
from django.urls import reverse

from ercotmis.alerts.models import Alert, Delivery, Topic
from ercotmis.locks import exclusive
from ercotmis.notices.models import Notice
from ercotmis.postings.catalogue import CATALOGUE
from ercotmis.postings.columns import TIME
from ercotmis.postings.models import Posting
from ercotmis.postings.publish import last_sequence
from ercotmis.postings.query import Filters, read
from ercotmis.realtime.watch import PRICE_CORRECTION
from pricing.market_time import CENTRAL, in_words

OF_POSTINGS = (Topic.REPORT, Topic.THRESHOLD)
_AT_ONCE = 200

_Event = tuple[str, dict[str, Any], Posting | None]


def newest(topic: str) -> int:
    if topic in OF_POSTINGS:
        return last_sequence()
    return Notice.objects.aggregate(last=Max("sequence"))["last"] or 0


def match_alerts(now: datetime) -> None:
    ends = {topic: newest(topic) for topic in Topic.values}
    behind = Q(*(Q(topic=topic, cursor__lt=end) for topic, end in ends.items()), _connector="OR")
    for alert in Alert.objects.filter(behind).select_related("user"):
        was, end = alert.cursor, ends[alert.topic]
        events = list(
            _of_postings(alert, end) if alert.topic in OF_POSTINGS else _of_notices(alert, end)
        )
        with exclusive():
            if Alert.objects.filter(pk=alert.pk, cursor=was).update(
                cursor=alert.cursor, side=alert.side
            ):
                Delivery.objects.bulk_create(delivery(alert, now, *event) for event in events)


def delivery(
    alert: Alert, now: datetime, subject: str, data: dict[str, Any], posting: Posting | None = None
) -> Delivery:
    body = {"id": str(uuid.uuid4()), "alert": alert.pk, "topic": alert.topic, **data}
    line = " ".join(subject.split())[:300]
    return Delivery(
        alert=alert, posting=posting, subject=line, body=body, created_at=now, try_at=now
    )


def _of_postings(alert: Alert, end: int) -> Iterator[_Event]:
    new = Posting.objects.visible_to(alert.user).filter(
        report=alert.report, sequence__range=(alert.cursor + 1, end)
    )
    postings = list(new.defer("payload").order_by("sequence")[:_AT_ONCE])
    alert.cursor = postings[-1].sequence if len(postings) == _AT_ONCE else end
    for posting in postings:
        about = {
            "report": posting.report,
            "posting": str(posting.id),
            "origin": posting.origin,
            "posted_at": _written(posting.posted_at),
            "url": settings.SITE_URL + reverse("api-posting-rows", args=[posting.id]),
        }
        if alert.topic == Topic.REPORT:
            yield (
                f"{CATALOGUE[posting.report].title}, from {in_words(posting.span_start)}",
                about,
                posting,
            )
        else:
            yield from (
                (subject, about | data, posting) for subject, data in _crossings(alert, posting)
            )


def _crossings(alert: Alert, posting: Posting) -> Iterator[tuple[str, dict[str, Any]]]:
    """Once as the price goes beyond a threshold, and not again until it has come back."""
    report = CATALOGUE[posting.report]
    rows = read(
        report,
        alert.user,
        Filters(posting=posting.id, locations=(alert.location,) * bool(alert.location)),
    )
    for time, price in (
        rows.unique(TIME, keep="first", maintain_order=True)[TIME, report.prices[0]]
        .drop_nulls()
        .iter_rows()
    ):
        side = "above" if alert.above is not None and float(price) >= alert.above else ""
        side = "below" if alert.below is not None and float(price) <= alert.below else side
        if side and side != alert.side:
            subject = f"{alert.location or report.title} is at {price:,} at {in_words(time)}"
            yield (
                subject,
                {
                    "location": alert.location,
                    "time": _written(time),
                    "price": float(price),
                    "side": side,
                },
            )
        alert.side = side


def _of_notices(alert: Alert, end: int) -> Iterator[_Event]:
    notices = Notice.objects.filter(sequence__range=(alert.cursor + 1, end)).order_by("sequence")
    alert.cursor = end
    for each in (
        notices.filter(category=PRICE_CORRECTION) if alert.topic == Topic.CORRECTIONS else notices
    ):
        about = {
            "notice": each.id,
            "kind": each.kind,
            "issued_at": _written(each.issued_at),
            "short_description": each.short_description,
            "long_description": each.long_description,
            "url": settings.SITE_URL + each.page,
        }
        yield f"{each}: {each.short_description}", about, None


def _written(moment: datetime) -> str:
    return moment.astimezone(CENTRAL).isoformat()
