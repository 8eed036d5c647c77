"""What anyone may know of a case: its public events, and the Public prices that it corrected."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import polars as pl
from django.contrib.auth.models import AnonymousUser
from django.db.models import Max, Min, Q

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.catalogue import Report, price_reports
from ercotmis.mis.postings.changes import BEFORE
from ercotmis.mis.postings.models import Posting, PostingQuerySet, PriceStatus
from ercotmis.mis.postings.query import Filters, read
from ercotmis.oversight.corrections.cases import REFERRED
from ercotmis.oversight.corrections.impact import exact_changes
from ercotmis.oversight.corrections.models import Case, CaseState, Event, status_in_words
from ercotmis.oversight.corrections.price_columns import correctable, reports_of

_ANYONE = AnonymousUser()  # whoever is asking, the record holds only what a visitor may see


@dataclass(frozen=True)
class Record:
    """An announced case as it stands, or as it stood at a past moment."""

    case: Case
    as_of: datetime | None = None

    @cached_property
    def events(self) -> list[Event]:
        return [each for each in self.case.public_events if not self.as_of or each.at <= self.as_of]

    @property
    def status(self) -> str:
        if len(self.events) == len(self.case.public_events):
            return self.case.status
        was_with_board = self.events and self.events[-1].what == REFERRED
        return PriceStatus.BOARD_REVIEW if was_with_board else PriceStatus.INVESTIGATION

    @property
    def status_in_words(self) -> str:
        return status_in_words(self.status)

    @property
    def correction(self) -> Notice | None:
        """The notice with which its prices were corrected, if they have been."""
        return self.events[-1].notice if self.status == CaseState.CORRECTED else None

    @cached_property
    def reports(self) -> list[Report]:
        """The Public price reports in which it posted anything."""
        posted = set(self._postings().values_list("report", flat=True))
        return [report for report in reports_of(self.case) if report.id in posted]

    def report_named(self, typed: str) -> Report:
        by_id = {report.id: report for report in self.reports}
        id = known_as(typed, by_id)
        if not id:
            raise BadParameter("report", f"this case corrected no Public price of {typed}")
        return by_id[id]

    def corrected_prices(self, reports: Iterable[Report]) -> pl.DataFrame:
        """Each price that it changed, beside the one that it replaced, whatever came later."""
        return exact_changes({report: self._beside_earlier(report) for report in reports})

    def _postings(self) -> PostingQuerySet:
        postings = Posting.objects.visible_to(_ANYONE)
        if not self.correction:
            return postings.none()
        ids = [report.id for report in price_reports(self.case.kind)]
        return postings.filter(
            report__in=ids, operating_day__gte=self.case.first_day, notice=self.correction.id
        )

    def _beside_earlier(self, report: Report) -> pl.DataFrame:
        own = self._postings().filter(report=report.id)
        bounds = own.aggregate(
            start=Min("span_start"),
            end=Max("span_end"),
            first=Min("sequence"),
            last=Max("sequence"),
        )

        def prices(postings: Q) -> pl.DataFrame:
            filters = Filters(start=bounds["start"], end=bounds["end"], postings=postings)
            return read(report, _ANYONE, filters).select(*report.row_key, *correctable(report))

        after = prices(Q(sequence__range=(bounds["first"], bounds["last"])))
        before = prices(Q(sequence__lt=bounds["first"]))
        return after.join(before, report.row_key, "left", suffix=BEFORE)


def at_location(prices: pl.DataFrame, typed: str) -> pl.DataFrame:
    """Keep the corrected prices of one point, bus, constraint or service."""
    names = set(prices["name"])
    name = known_as(typed, names)
    if not name:
        raise BadParameter(
            "location", f"this case corrected no such price at {typed}.{did_you_mean(typed, names)}"
        )
    return prices.filter(name=name)
