"""A company's own lines for Ancillary Services, by the functions that make a real statement's."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from ercotmis.settlement.amounts.designs.run_times import runs_in_effect
from ercotmis.settlement.amounts.real_time import intervals_of
from ercotmis.settlement.shadow.prices import PriceBook, PriceKey, PriceOf
from ercotmis.settlement.shadow.service_holdings import AwardsByResource, ServiceHoldings
from ercotmis.settlement.shadow.settling import ShadowGap
from pricing import Rules
from pricing.charges.money import ZERO
from pricing.rules.design_names import ERCOT_CO_OPTIMIZES_FROM
from pricing.rules.market_time import SETTLEMENT_INTERVAL, day_start
from pricing.rules.services import Service
from pricing.statements.hours import ClearedService, DayAheadHour, RealTimeInterval, ServiceRun
from pricing.statements.lines import Line, StatementKind
from pricing.statements.own import own_dam_lines, own_service_lines

# One figure for an interval cannot say in which of its runs the Resource had its awards.
FOR_AWARD_WEIGHTED_PRICE = "RTMCPC in place of RTMCPCR"
NO_AWARD = "real-time award"
NO_RUN = "SCED run's MCPC"
_DAM = StatementKind.DAM
_REAL_TIME = StatementKind.REAL_TIME
_CHANGE_OF_DESIGN = day_start(ERCOT_CO_OPTIMIZES_FROM)
_WHOLE_INTERVAL_SECONDS = Decimal(SETTLEMENT_INTERVAL.seconds)


class ServiceSheet:
    """The lines of some hours of a company's day, at one set of prices.

    `rules` name the day's design. Only a co-optimized day has real-time lines.
    """

    def __init__(
        self, holdings: ServiceHoldings, prices: PriceBook, hours: Iterable[datetime], rules: Rules
    ) -> None:
        self.lines: list[Line] = []
        self.gaps: set[ShadowGap] = set()
        self.unused_prices: set[PriceKey] = set()  # that a line which is left out would have used
        self._holdings = holdings
        self._prices = prices
        self._rules = rules
        self._priced_runs = sorted({key.start for key in prices if key.of is PriceOf.RUN_MCPC})
        self._awarded_runs = {time for time, _ in holdings.by_run}
        for hour in hours:
            for service in sorted(holdings.services):
                self._add_hour(hour, service)

    def _add_hour(self, hour: datetime, service: Service) -> None:
        sold = [each for each in self._holdings.sold.get((hour, service), ()) if each.mw]
        mcpc = self._prices.get(PriceKey(_DAM, hour, service, PriceOf.MCPC))
        day_ahead = DayAheadHour(
            hour,
            prices={},
            service_awards=[award._replace(mcpc=mcpc) for award in sold],
            service_duties=self._holdings.self_arranged.get((hour, service), ()),
        )
        if mcpc is not None:
            self.lines += own_dam_lines(day_ahead, self._holdings.qse)
        elif sold:
            self.gaps.add(ShadowGap(f"{_DAM.label} MCPC", service.label, hour))
        # A position stands in real time whether or not its DAM price is here.
        if self._rules.is_co_optimized:
            for start in intervals_of(hour):
                self._add_interval(start, service, day_ahead)

    def _add_interval(self, start: datetime, service: Service, day_ahead: DayAheadHour) -> None:
        """Awards by SCED run come before a figure for the whole interval."""
        by_run = self._awards_by_run(start, service)
        named_in_runs = {name for run in by_run for _, name in run.awards_mw}
        mean_mw = self._holdings.by_interval.get((start, service), {})
        mean_mw = {name: mw for name, mw in mean_mw.items() if name not in named_in_runs}
        sellers = {award.resource for award in day_ahead.service_awards if award.resource}
        unknown = sellers - mean_mw.keys()
        has_position = bool(day_ahead.service_awards or day_ahead.service_duties)
        if not (has_position or any(mean_mw.values()) or named_in_runs):
            return

        key = PriceKey(_REAL_TIME, start, service, PriceOf.MCPC)
        mcpc = self._prices.get(key)
        if mcpc is None:
            self._leave_out(f"{_REAL_TIME.label} MCPC", key)
            return
        if by_run:
            cleared = ClearedService(service, mcpc, by_run)
            self._add_lines(start, _of_resources(day_ahead, unknown), cleared)
        elif unknown:  # which is not an award of zero
            self._leave_out(NO_AWARD, key)
        whole = [ServiceRun(_WHOLE_INTERVAL_SECONDS, mcpc, self._as_own(mean_mw))]
        others = [each for each in day_ahead.service_awards if each.resource not in unknown]
        cleared = ClearedService(service, mcpc, whole, FOR_AWARD_WEIGHTED_PRICE)
        self._add_lines(start, day_ahead._replace(service_awards=others), cleared)

    def _awards_by_run(self, start: datetime, service: Service) -> list[ServiceRun]:
        """Give the interval's runs, if the company has said what it was awarded in all of them.

        It has said so of any run for which it has a row. A Resource with no row there had no award.
        """
        end = start + SETTLEMENT_INTERVAL
        key = PriceKey(_REAL_TIME, start, service, PriceOf.MCPC)
        spans = runs_in_effect(self._priced_runs, start, end)
        times = [time for time, _ in spans]
        own_times = {time for time in self._awarded_runs if start <= time < end}
        if not own_times:
            return []
        mcpcs = [self._price_of_run(PriceOf.RUN_MCPC, time, service) for time in times]
        # The run that reached into the first co-optimized day had no MCPCs, and so is not missing.
        begins_priced = bool(times) and (times[0] <= start or start == _CHANGE_OF_DESIGN)
        if not (begins_priced and own_times.issubset(times)) or None in mcpcs:
            self._leave_out(NO_RUN, key)
            return []
        if not self._awarded_runs.issuperset(times):
            self._leave_out(NO_AWARD, key)
            return []
        # An adder that was not imported is made up for, since the 15-minute MCPC includes its mean.
        adders = [self._price_of_run(PriceOf.RUN_ADDER, time, service) for time in times]
        return [
            ServiceRun(
                seconds,
                (mcpc or ZERO) + (adder or ZERO),
                self._as_own(self._holdings.by_run.get((time, service), {})),
            )
            for (time, seconds), mcpc, adder in zip(spans, mcpcs, adders, strict=True)
        ]

    def _price_of_run(self, of: PriceOf, time: datetime, service: Service) -> Decimal | None:
        return self._prices.get(PriceKey(_REAL_TIME, time, service, of))

    def _as_own(self, awards_mw: AwardsByResource) -> dict[tuple[str, str], Decimal]:
        return {(self._holdings.qse, name): mw for name, mw in awards_mw.items()}

    def _add_lines(self, start: datetime, day_ahead: DayAheadHour, cleared: ClearedService) -> None:
        interval = RealTimeInterval(start, {}, {}, services=[cleared])
        self.lines += own_service_lines(day_ahead, interval, self._rules)

    def _leave_out(self, lacking: str, key: PriceKey) -> None:
        self.gaps.add(ShadowGap(lacking, Service(key.point).label, key.start))
        self.unused_prices.add(key)


def _of_resources(hour: DayAheadHour, names: set[str]) -> DayAheadHour:
    awards = [award for award in hour.service_awards if award.resource in names]
    return hour._replace(service_awards=awards, service_duties=())
