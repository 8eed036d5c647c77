"""Posting, once for each kind of price and Operating Day, that its prices have become final."""

from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta

from django.db.models import Count, Max

from ercotmis.core.jobs.registry import Commit
from ercotmis.mis.postings.catalogue import price_reports
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.models import MarketReader, Posting, PostingQuerySet
from ercotmis.mis.postings.publish import draft, last_sequence, publish, table
from ercotmis.oversight.corrections.reports import FINALITY
from ercotmis.rules.holidays.calendar import Deadlines
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import day_start, operating_day

_DAY = timedelta(days=1)
_MARGIN = timedelta(days=7)  # a change of rules can make a day final after the days that follow it

_Drafts = dict[tuple[PriceKind, date], list[Posting]]


def prepare_finality(due: datetime) -> Commit:
    """Post each kind of price and day that has become final and is not yet listed."""
    read_at = last_sequence()
    drafts = _drafts(_days_in_question(), due)

    def commit(now: datetime) -> None:
        # The rare day that another writer has touched meanwhile is worked out again.
        touched = _days_posted_after(read_at)
        current = {(kind, day): each for (kind, day), each in drafts.items() if day not in touched}
        current |= _drafts(touched, due)
        kinds = list(PriceKind)
        in_order = sorted(current, key=lambda key: (kinds.index(key[0]), key[1]))
        publish([posting for key in in_order for posting in current[key]], now)

    return commit


def _days_in_question() -> set[date]:
    """The days that may have prices whose finality is not posted.

    When finality was last posted, it was posted for every day that had prices and was final by
    then. That leaves the days that were not yet final, and any that has gained prices since.
    """
    prices = _postings().filter(report__in=_price_report_ids(PriceKind))
    last = _postings().filter(report=FINALITY.id).aggregate(last=Max("sequence"))["last"]
    if last is None:
        return set(prices.values_list("operating_day", flat=True).distinct())
    last_day = _postings().values_list("operating_day", flat=True).get(sequence=last)
    recent = prices.filter(operating_day__gte=_first_day_open_with(last_day) - _MARGIN)
    return set(recent.values_list("operating_day", flat=True).distinct()) | _days_posted_after(last)


def _first_day_open_with(day: date) -> date:
    """The earliest day that may still have been open when some price of this day became final."""
    calendar = Deadlines()
    moment = min(calendar.final_at(kind, day) for kind in PriceKind)
    while any(calendar.final_at(kind, day - _DAY) > moment for kind in PriceKind):
        day -= _DAY
    return day


def _days_posted_after(sequence: int) -> set[date]:
    """Those with a later posting of prices or of finality."""
    reports = {FINALITY.id, *_price_report_ids(PriceKind)}
    # Asked for these reports, the database would search all their history in place of these rows.
    later = _postings().filter(sequence__gt=sequence).order_by("sequence")
    rows = later.values_list("report", "operating_day").iterator()
    return {day for report, day in rows if report in reports}


def _drafts(days: Collection[date], due: datetime) -> _Drafts:
    past_days = [day for day in days if day < operating_day(due)]
    if not past_days:
        return {}
    calendar = Deadlines()
    drafts = _Drafts()
    for day in past_days:
        already_posted = posted_rows(FINALITY, day_start(day))["priceKind"].to_list()
        for kind in PriceKind:
            final_at = calendar.final_at(kind, day)
            if final_at <= due and kind.label not in already_posted:
                drafts[kind, day] = _draft(kind, day, final_at)
    return drafts


def _draft(kind: PriceKind, day: date, final_at: datetime) -> list[Posting]:
    """Nothing, if the market made no such prices that day."""
    prices = _postings().filter(report__in=_price_report_ids([kind]), operating_day=day, rank=0)
    if not prices.exists():
        return []
    corrected = prices.filter(posted_at__lt=final_at).exclude(notice="")
    count = corrected.aggregate(count=Count("notice", distinct=True))["count"]
    row = {"priceKind": [kind.label], "finalTime": [final_at], "corrections": [count]}
    return draft(FINALITY, table(FINALITY, day_start(day), row))


def _price_report_ids(kinds: Iterable[PriceKind]) -> list[str]:
    return [report.id for kind in kinds for report in price_reports(kind)]


def _postings() -> PostingQuerySet:
    return Posting.objects.visible_to(MarketReader.JOBS)
