"""The co-optimized design's AS-only awards, and each SCED run's MCPCs and awards."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

import polars as pl

from ercotmis.markets.dayahead.reports.certified import SERVICE_ONLY_AWARDS
from ercotmis.markets.dayahead.reports.public import MCPCS as DAM_MCPCS
from ercotmis.markets.realtime.cooptimized.posted import ADDER_BY_RUN
from ercotmis.markets.realtime.reports.co_optimized import (
    EMERGENCY_SERVICE_AMOUNTS,
    INTERVAL_MCPCS,
    SCED_MCPCS,
    SERVICE_AWARDS,
    SERVICE_TOTALS,
)
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES, SCED_FAILURES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.settlement.amounts.designs.postings import DesignPostings
from ercotmis.settlement.amounts.designs.run_times import runs_in_effect
from ercotmis.settlement.amounts.rows import rows_by_time
from pricing.charges.money import ZERO
from pricing.rules.market_time import SETTLEMENT_INTERVAL, day_start
from pricing.rules.services import Service
from pricing.statements.hours import (
    AwardedEnergy,
    AwardedService,
    ClearedService,
    DayAheadHour,
    EmergencyAwardPayment,
    RealTimeInterval,
    ServiceRun,
)
from pricing.statements.services import REAL_TIME_SERVICES

_Awards = Mapping[tuple[str, str], Decimal]  # MW, by QSE and Resource
_EMERGENCY_FIGURES = ("ASType", "EMREAMT", "RTASAWD", "RTASWAPR", "RTASPR")


class CoOptimizedPostings(DesignPostings):
    """`DesignPostings` says what each method is for."""

    dam_reports = (SERVICE_ONLY_AWARDS,)
    interval_reports = (INTERVAL_MCPCS, EMERGENCY_SERVICE_AMOUNTS)
    run_reports = (SCED_MCPCS, ADDERS_AND_RESERVES, SERVICE_TOTALS, SERVICE_AWARDS)

    def __init__(self, day: date, tables: Tables) -> None:
        super().__init__(day, tables)
        as_only = tables[SERVICE_ONLY_AWARDS].filter(pl.col("MW") != 0)
        self._as_only = rows_by_time(as_only, "qseName", "ancillaryType", "MW")
        self._dam_mcpcs = rows_by_time(tables[DAM_MCPCS], "ancillaryType", "MCPC")
        self._mcpcs = rows_by_time(tables[INTERVAL_MCPCS], "ASType", "MCPC")
        self._prices = _PricesOfRuns(tables)
        self._awards = _AwardsOfRuns(tables)
        self._emergencies = rows_by_time(
            tables[EMERGENCY_SERVICE_AMOUNTS], "qseName", "resourceName", *_EMERGENCY_FIGURES
        )

    def completed_dam(self, hour: DayAheadHour) -> DayAheadHour:
        mcpcs = dict(self._dam_mcpcs[hour.start])
        as_only = [
            AwardedService(qse, "", Service(service), mw, mcpcs.get(service))
            for qse, service, mw in self._as_only[hour.start]
        ]
        return hour._replace(
            energy_awards=list(map(_with_charging_as_bought, hour.energy_awards)),
            service_awards=[*hour.service_awards, *as_only],
            has_demand_curves=True,
        )

    def completed_interval(self, interval: RealTimeInterval) -> RealTimeInterval:
        start = interval.start
        mcpcs = dict(self._mcpcs[start])
        if not mcpcs and self._has_only_the_old_designs_prices(start):
            return interval
        services = [
            ClearedService(service, mcpcs.get(service), list(self._runs_of(service, start)))
            for service in REAL_TIME_SERVICES
        ]
        payments = [EmergencyAwardPayment(*row) for row in self._emergencies[start]]
        return interval._replace(services=services, emergency_award_payments=payments)

    def _runs_of(self, service: Service, start: datetime) -> Iterator[ServiceRun]:
        for time, seconds in self._prices.in_effect(start, start + SETTLEMENT_INTERVAL):
            price = self._prices.of(service, time)
            if price is not None:
                yield ServiceRun(seconds, price, self._awards.standing_at(time, service))

    def _has_only_the_old_designs_prices(self, start: datetime) -> bool:
        """Tell whether SCED has priced no service since the design changed, at midnight.

        Then no price is missing: there is none, and so nothing to settle services at.
        """
        runs = self._prices.in_effect(start, start + SETTLEMENT_INTERVAL)
        if not runs or any(self._prices.has_mcpcs(time) for time, _ in runs):
            return False
        last_run, _ = runs[-1]
        held_from = dict(self._tables[SCED_FAILURES][TIME, "pricesFrom"].iter_rows())
        priced_by: datetime = held_from.get(last_run) or last_run
        return priced_by < day_start(self._day)


class _PricesOfRuns:
    """Each SCED run's capped MCPCs with their adders. A failed run has those that it holds."""

    def __init__(self, tables: Tables) -> None:
        mcpcs = tables[SCED_MCPCS].drop_nulls("MCPC")
        adders = tables[ADDERS_AND_RESERVES]
        self._times: list[datetime] = sorted({*mcpcs[TIME].unique(), *adders[TIME]})
        self._mcpcs = {
            time: dict(rows) for time, rows in rows_by_time(mcpcs, "ASType", "MCPC").items()
        }
        self._adders = {
            time: dict(zip(ADDER_BY_RUN, rows[0], strict=True))
            for time, rows in rows_by_time(adders, *ADDER_BY_RUN.values()).items()
        }

    def in_effect(self, start: datetime, end: datetime) -> list[tuple[datetime, Decimal]]:
        """List the runs that stood during a span, each with its seconds there."""
        return runs_in_effect(self._times, start, end)

    def has_mcpcs(self, run: datetime) -> bool:
        return run in self._mcpcs

    def of(self, service: Service, run: datetime) -> Decimal | None:
        """Give a service's MCPC plus its adder, if the run has an MCPC."""
        mcpc: Decimal | None = self._mcpcs.get(run, {}).get(service)
        adder = self._adders.get(run, {}).get(service) or ZERO
        return None if mcpc is None else mcpc + adder


class _AwardsOfRuns:
    """A failed run posts no awards, so those of the last run that solved stand."""

    def __init__(self, tables: Tables) -> None:
        self._rows = tables[SERVICE_AWARDS]
        # A run that awarded nothing has only its totals to show that it solved.
        solved = {*tables[SERVICE_TOTALS][TIME].unique(), *self._rows[TIME].unique()}
        self._times: list[datetime] = sorted(solved)

    def standing_at(self, moment: datetime, service: Service) -> _Awards:
        last = bisect_right(self._times, moment) - 1
        return self._by_run[self._times[last], service] if last >= 0 else {}

    @cached_property
    def _by_run(self) -> defaultdict[tuple[datetime, Service], _Awards]:
        by_run: defaultdict[tuple[datetime, Service], _Awards] = defaultdict(dict)
        for service in REAL_TIME_SERVICES:
            awarded = self._rows.filter(pl.col(service.value) != 0)
            for time, rows in rows_by_time(awarded, "qseName", "resourceName", service).items():
                by_run[time, service] = {(qse, resource): mw for qse, resource, mw in rows}
        return by_run


def _with_charging_as_bought(award: AwardedEnergy) -> AwardedEnergy:
    """Storage that is awarded negative MW has bought that energy, 4.6.2.2."""
    return award._replace(mw=-award.mw, is_purchase=True) if award.mw < 0 else award
