"""Which days the site has priced itself, and so has statements for."""

from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Max

from ercotmis.markets.dayahead.reports.public import PRICES
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.query import has_prices
from ercotmis.settlement.statements.dates import next_scheduled
from ercotmis.settlement.statements.models import OpenDay, OpenDaySearch
from pricing.statements.lines import StatementKind

_PRICE_REPORTS = {StatementKind.DAM: PRICES.id, StatementKind.REAL_TIME: SETTLEMENT_POINT_PRICES.id}
_KINDS = {report: kind for kind, report in _PRICE_REPORTS.items()}
_SEARCHED_AT_ONCE = 100_000  # postings


def priced_until(day: date, kind: StatementKind, as_of: datetime | None = None) -> datetime | None:
    """Give the end of a day's last price of one kind, if it has any, or had by some moment."""
    prices = Posting.objects.filter(report=_PRICE_REPORTS[kind], operating_day=day)
    if as_of:
        prices = prices.filter(posted_at__lte=as_of)
    end: datetime | None = prices.aggregate(end=Max("span_end"))["end"]
    return end


def is_imported(day: date) -> bool:
    """Tell whether a day holds ERCOT's own prices, which come without awards or quantities."""
    return has_prices(day, Origin.IMPORTED)


@dataclass(frozen=True)
class NewPrices:
    """The days that were priced in a stretch of postings which had not been searched."""

    days: set[tuple[date, StatementKind]]
    last_sequence: int
    is_complete: bool  # or else there are more postings to search

    def store(self) -> None:
        """Open the days, in the caller's transaction."""
        opened = [OpenDay(day=day, kind=kind) for day, kind in sorted(self.days)]
        OpenDay.objects.bulk_create(opened, ignore_conflicts=True)
        OpenDaySearch(pk=1, last_sequence=self.last_sequence).save()


def search_new_postings() -> NewPrices:
    """Look through what has been posted since the last search, so history is read only once."""
    searched_to = OpenDaySearch.objects.values_list("last_sequence", flat=True).first() or 0
    later = Posting.objects.filter(sequence__gt=searched_to).order_by("sequence")
    columns = later.values_list("sequence", "report", "operating_day", "origin")
    postings = list(columns[:_SEARCHED_AT_ONCE])
    priced = {
        (day, _KINDS[report])
        for _, report, day, origin in postings
        if report in _KINDS and origin != Origin.IMPORTED
    }
    return NewPrices(
        days={(day, kind) for day, kind in priced if _is_owed_statements(day, kind)},
        last_sequence=postings[-1][0] if postings else searched_to,
        is_complete=len(postings) < _SEARCHED_AT_ONCE,
    )


def _is_owed_statements(day: date, kind: StatementKind) -> bool:
    """A correction posts prices too, even for an imported day or one that has had its True-Up."""
    return not is_imported(day) and next_scheduled(day, kind) is not None
