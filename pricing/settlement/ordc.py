"""15-minute prices under the ORDC design, which adds RTORPA and RTORDPA to the LMPs, 6.6.1."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from pricing.rounding import ADDER_DECIMALS, to_decimal
from pricing.settlement.prices import PricedInterval, ReservePrices, RunPrices


@dataclass(frozen=True, kw_only=True)
class PostedRun(RunPrices):
    """One SCED run as it was posted, with its three adders in $/MWh."""

    rtorpa: Decimal = Decimal(0)
    rtoffpa: Decimal = Decimal(0)
    rtordpa: Decimal = Decimal(0)

    @property
    def deployment_adder(self) -> Decimal:
        return self.rtordpa


def as_ordc_run(run: RunPrices) -> PostedRun:
    """Count a run of another design that reaches past midnight: it has no reserve adders."""
    if isinstance(run, PostedRun):
        return run
    return PostedRun(**run.shared_fields(), rtordpa=run.deployment_adder)


class SettlementInterval(PricedInterval[PostedRun]):
    """A Settlement Interval whose prices include the reserve and deployment adders."""

    def reserve_prices(self) -> ReservePrices:
        """Each of the three adders, weighted by time."""
        return ReservePrices(
            rtrsvpor=self._reserve_price([run.rtorpa for run in self.runs]),
            rtrsvpoff=self._reserve_price([run.rtoffpa for run in self.runs]),
            rtrdp=self._reserve_price([run.rtordpa for run in self.runs]),
        )

    def with_reserve_prices(self, given: ReservePrices) -> "SettlementInterval":
        """Price the interval with reserve prices that a correction may have set by hand.

        Each that differs from the runs' own takes the place of its adder in every run.
        """
        own = self.reserve_prices()
        adders: dict[str, Any] = {}
        if given.rtrsvpor != own.rtrsvpor:
            adders["rtorpa"] = given.rtrsvpor
        if given.rtrsvpoff != own.rtrsvpoff:
            adders["rtoffpa"] = given.rtrsvpoff
        if given.rtrdp != own.rtrdp:
            adders["rtordpa"] = given.rtrdp
        runs = [replace(run, **adders) for run in self.runs]
        return SettlementInterval(self._start, runs, self._rules)

    def _energy_adder(self, run: PostedRun) -> Decimal:
        return run.rtorpa + run.rtordpa

    def _reserve_price(self, adders: list[Decimal]) -> Decimal:
        return to_decimal(self._mean(adders), ADDER_DECIMALS)
