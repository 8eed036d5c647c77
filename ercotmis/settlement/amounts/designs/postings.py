"""What settlement asks of a market design's own postings."""

from collections.abc import Sequence
from datetime import date, datetime

from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables
from pricing.statements.hours import AwardedService, DayAheadHour, RealTimeInterval


class DesignPostings:
    """Adds a design's own prices and quantities to those that every design has."""

    # The reports that it reads, by what each row is for.
    dam_reports: tuple[Report, ...] = ()
    interval_reports: tuple[Report, ...] = ()
    run_reports: tuple[Report, ...] = ()

    def __init__(self, day: date, tables: Tables) -> None:
        self._day = day
        self._tables = tables

    def completed_dam(self, hour: DayAheadHour) -> DayAheadHour:
        """Complete an hour of the DAM."""
        return hour

    def completed_interval(self, interval: RealTimeInterval) -> RealTimeInterval:
        """Complete a Settlement Interval."""
        return interval

    def sasm_awards(self, hour: datetime) -> Sequence[AwardedService]:
        """Give the services that were sold for an hour after its DAM."""
        return ()
