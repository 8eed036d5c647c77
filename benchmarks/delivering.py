"""How long a crowd of subscribers and alerts keeps other writers from the database."""

import time
from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.db import connection, transaction
from django.utils import timezone

from benchmarks.scratch import scratch_site, seconds
from ercotmis.dashboard.alerts.matching import match_notices, match_postings
from ercotmis.dashboard.alerts.models import Alert, Topic
from ercotmis.markets.realtime.reports.public import POINT_LMPS
from ercotmis.mis.notices.issuing import issue
from ercotmis.mis.notices.models import NoticeKind, Subscription
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.people.participants.models import Role, User

_SUBSCRIBERS = 10_000
_USERS_WITH_ALERTS = 60
_ALERTS_EACH = 50
_POINTS = [f"NODE_{number}" for number in range(600)]
_TARGET_SECONDS = 0.5
_STEPS = ("Issuing a notice", "Matching it", "Matching a run's prices")


def _add_crowd() -> None:
    users = User.objects.bulk_create(
        User(username=f"user{number}", role=Role.BOARD) for number in range(_SUBSCRIBERS)
    )
    Subscription.objects.bulk_create(
        Subscription(user=user, email=f"{user}@example.com") for user in users
    )
    kinds: list[dict[str, Any]] = [
        {"topic": Topic.NOTICES},
        {"topic": Topic.REPORT, "report": POINT_LMPS.id},
        {"topic": Topic.THRESHOLD, "report": POINT_LMPS.id, "location": _POINTS[0], "above": 10},
    ]
    Alert.objects.bulk_create(
        Alert(user=user, address="a@example.com", cursor=0, **kinds[number % len(kinds)])
        for number, user in enumerate(users[:_USERS_WITH_ALERTS])
        for _ in range(_ALERTS_EACH)
    )


def _post_prices(now: datetime) -> None:
    rows = table(POINT_LMPS, now, {"settlementPoint": _POINTS, "LMP": [50.0] * len(_POINTS)})
    publish(draft(POINT_LMPS, rows), now)


def _timed(work: Callable[[], object]) -> tuple[float, float]:
    """The seconds that it took, and those of its longest transaction."""
    spans = [0.0]

    def watch(execute: Callable[..., object], *statement: object) -> object:
        if connection.in_atomic_block and not connection.run_on_commit:
            began_at = time.perf_counter()
            transaction.on_commit(lambda: spans.append(time.perf_counter() - began_at))
        return execute(*statement)

    with connection.execute_wrapper(watch):
        return seconds(work), max(spans)


def measure() -> list[float]:
    """For each step in turn, its seconds in all and those of its longest transaction."""
    _add_crowd()
    now = timezone.now()
    _post_prices(now)
    text: dict[str, Any] = {"short_description": "EEA3", "long_description": "x" * 10_000}
    return [
        *_timed(lambda: issue(NoticeKind.EMERGENCY_NOTICE, None, now, **text)),
        *_timed(lambda: match_notices(now)),
        *_timed(lambda: match_postings(now)),
    ]


def main() -> int:
    """Fails if any one transaction is too long."""
    print(f"\n{_SUBSCRIBERS:,} subscribers and {_USERS_WITH_ALERTS * _ALERTS_EACH:,} alerts")
    with scratch_site() as site:
        *figures, _ = site.call(measure)
    totals = figures[::2]
    longest = figures[1::2]
    for step, total, held in zip(_STEPS, totals, longest, strict=True):
        print(f"  {step:24} {total:6.2f} s, longest transaction {held:.3f} s")
    print(f"  Target: no transaction over {_TARGET_SECONDS} s")
    return max(longest) > _TARGET_SECONDS
