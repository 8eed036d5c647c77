"""DAMWAMT: those of a commitment's posted costs that count, less its revenue."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from ercotmis.markets.dayahead.reports.certified import MAKE_WHOLE
from ercotmis.settlement.amounts.day_ahead import DayAheadHours
from ercotmis.settlement.amounts.eligibility import Eligibility, StatusRecord
from ercotmis.settlement.amounts.rows import rows_by_time
from ercotmis.settlement.amounts.runs import SolvedRuns
from ercotmis.settlement.amounts.sources import DaySources
from pricing.charges.day_ahead import energy_sale_amount, service_award_amount
from pricing.charges.make_whole import CommittedHour, make_whole_amounts
from pricing.charges.money import NO_DOLLARS, ZERO, as_received
from pricing.statements.errors import MissingPrice
from pricing.statements.hours import MakeWholePayment
from pricing.statements.sheet import price_at

FROM_COMMITMENT = "the DAM's commitment"

_Period = tuple[str, str, datetime]  # the QSE, the train, and when the commitment starts


class _Costs(NamedTuple):
    """One hour of a commitment, as `dam-make-whole` has it."""

    hour: datetime
    resource: str
    sold_mw: Decimal
    startup: Decimal
    min_energy: Decimal
    incremental: Decimal


class Commitments:
    """Gives each hour's make-whole payments."""

    def __init__(self, sources: DaySources, day_ahead: DayAheadHours, runs: SolvedRuns) -> None:
        posted = sources.tables[MAKE_WHOLE]
        # A DAM that was cleared under the flat caps names no categories, and had no conditions.
        self._has_conditions = posted["category"].is_not_null().any()
        self._record = StatusRecord(runs, sources.facts.rules)
        self._day_ahead = day_ahead
        self._nodes = {each.name: each.node for each in sources.facts.fleets[0].resources}
        self._costs: defaultdict[_Period, list[_Costs]] = defaultdict(list)
        self._periods: defaultdict[datetime, set[_Period]] = defaultdict(set)
        costs = ("resourceName", "MW", "startupCost", "minEnergyCost", "incrementalCost")
        rows = rows_by_time(posted, "qseName", "train", "commitmentStart", *costs)
        for hour, of_hour in rows.items():
            for qse, train, start, *values in of_hour:
                self._costs[qse, train, start].append(_Costs(hour, *values))
                self._periods[hour].add((qse, train, start))
        self._revenues: dict[datetime, dict[str, Decimal]] = {}
        self._payments: dict[_Period, defaultdict[datetime, list[MakeWholePayment]]] = {}

    def in_hour(self, hour: datetime) -> Iterator[MakeWholePayment]:
        """Give an hour's payments. A price that is missing anywhere in their periods is raised."""
        for period in self._periods[hour]:
            if period not in self._payments:
                self._payments[period] = self._payments_for(period)
            yield from self._payments[period][hour]

    def _payments_for(self, period: _Period) -> defaultdict[datetime, list[MakeWholePayment]]:
        qse, _, _ = period
        rows = self._costs[period]
        hours = []
        is_assumed = False
        for row in rows:
            if row.hour not in self._revenues:
                self._revenues[row.hour] = self._revenues_in(row.hour)
            revenue = self._revenues[row.hour].get(row.resource, NO_DOLLARS)
            cost, has_assumption = self._guaranteed_cost(row, revenue)
            is_assumed |= has_assumption
            hours.append(CommittedHour(cost, revenue, max(row.sold_mw, ZERO)))

        period_cost = sum((hour.cost for hour in hours), NO_DOLLARS)
        period_revenue = sum((hour.revenue for hour in hours), NO_DOLLARS)
        period_sold_mw = sum((hour.awarded_mw for hour in hours), ZERO)
        payments: defaultdict[datetime, list[MakeWholePayment]] = defaultdict(list)
        if period_cost <= period_revenue:
            return payments
        for row, hour, amount in zip(rows, hours, make_whole_amounts(hours), strict=True):
            payment = MakeWholePayment(
                qse=qse,
                resource=row.resource,
                point=self._nodes.get(row.resource, ""),
                amount=amount,
                sold_mw=hour.awarded_mw,
                period_cost=period_cost,
                period_revenue=period_revenue,
                period_sold_mw=period_sold_mw,
                period_hours=len(hours),
                estimated_from=FROM_COMMITMENT if is_assumed else "",
            )
            payments[row.hour].append(payment)
        return payments

    def _guaranteed_cost(self, row: _Costs, revenue: Decimal) -> tuple[Decimal, bool]:
        """Give the costs of an hour that count, and whether any is only assumed to."""
        running_cost = row.min_energy + row.incremental
        if not self._has_conditions:
            return row.startup + running_cost, False
        ran = self._record.ran_in(row.resource, row.hour)
        if ran is Eligibility.NOT_MET:
            # At negative offers or prices, a cost of zero would pay a unit more for not running.
            return min(NO_DOLLARS, running_cost, revenue), False
        if not row.startup:
            return running_cost, ran is Eligibility.ASSUMED
        was_off = self._record.was_off_before(row.resource, row.hour)
        startup_cost = NO_DOLLARS if was_off is Eligibility.NOT_MET else row.startup
        return startup_cost + running_cost, Eligibility.ASSUMED in (ran, was_off)

    def _revenues_in(self, start: datetime) -> dict[str, Decimal]:
        """By Resource: what its Three-Part Supply Offer and its services receive in an hour."""
        hour = self._day_ahead.hour(start)
        revenues: defaultdict[str, Decimal] = defaultdict(Decimal)
        for sale in hour.energy_awards:
            if sale.resource:
                price = price_at(hour.prices or {}, sale.point, "DAM price", start)
                sold_mw = -sale.mw if sale.is_purchase else sale.mw
                amount = energy_sale_amount(price=price, sold_mw=sold_mw)
                revenues[sale.resource] += as_received(amount)
        for award in hour.service_awards:
            if award.mcpc is None:
                raise MissingPrice("MCPC", award.service.label, start)
            amount = service_award_amount(mcpc=award.mcpc, awarded_mw=award.mw)
            revenues[award.resource] += as_received(amount)
        return revenues
