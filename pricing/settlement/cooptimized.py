"""15-minute prices under the co-optimized design, 6.6.1: energy, and each Ancillary Service.

Settlement Point Price = max(floor, Σ w × (LMP + RTRDPA))
15-minute MCPC = Σ w × (MCPC + the service's adder)
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from pricing.rounding import LMP_DECIMALS, to_decimal
from pricing.rules.services import Service
from pricing.settlement.prices import PricedInterval, RunPrices

_ZERO = Decimal(0)


@dataclass(frozen=True, kw_only=True)
class CoOptimizedRun(RunPrices):
    """One SCED run as it was posted, with its capped MCPCs and its six adders.

    A run that was solved under another design, or that holds such a run's prices, has no MCPCs.
    """

    rtrdpa: Decimal = _ZERO
    mcpcs: Mapping[Service, Decimal] = field(default_factory=dict)
    service_adders: Mapping[Service, Decimal] = field(default_factory=dict)

    @property
    def deployment_adder(self) -> Decimal:
        return self.rtrdpa

    def service_price(self, service: Service) -> Decimal | None:
        """What an award earns in this run: the MCPC plus its adder, if it has an MCPC."""
        if service not in self.mcpcs:
            return None
        return self.mcpcs[service] + self.service_adders.get(service, _ZERO)


def as_co_optimized_run(run: RunPrices) -> CoOptimizedRun:
    """Count a run of another design that reaches past midnight: its LMPs and deployment adder."""
    if isinstance(run, CoOptimizedRun):
        return run
    return CoOptimizedRun(**run.shared_fields(), rtrdpa=run.deployment_adder)


@dataclass(frozen=True)
class IntervalAdders:
    """An interval's six deployment adders. A service with no MCPC in any run has none."""

    rtrdpa: Decimal
    services: Mapping[Service, Decimal]


class CoOptimizedInterval(PricedInterval[CoOptimizedRun]):
    """A Settlement Interval with a price for each Ancillary Service."""

    def mcpcs(self) -> dict[Service, Decimal]:
        """The 15-minute MCPCs, adders included, each over the seconds that have an MCPC."""
        return {
            service: self._while_priced(
                service, [run.service_price(service) or _ZERO for run in self.runs]
            )
            for service in self._priced_services()
        }

    def adders(self) -> IntervalAdders:
        """Each of the six adders, weighted by time as its price is."""
        services = {
            service: self._while_priced(
                service, [run.service_adders.get(service, _ZERO) for run in self.runs]
            )
            for service in self._priced_services()
        }
        return IntervalAdders(to_decimal(self._mean_adder, LMP_DECIMALS), services)

    def with_adders(self, given: IntervalAdders) -> "CoOptimizedInterval":
        """Price the interval with 15-minute adders that a correction may have set by hand.

        Each that differs from the runs' own takes the place of that adder in every run.
        """
        own = self.adders()
        by_hand = {
            service: adder
            for service, adder in given.services.items()
            if adder != own.services.get(service)
        }
        runs = [replace(run, service_adders={**run.service_adders, **by_hand}) for run in self.runs]
        if given.rtrdpa != own.rtrdpa:
            runs = [replace(run, rtrdpa=given.rtrdpa) for run in runs]
        return CoOptimizedInterval(self._start, runs, self._rules)

    def _metered_mw(self, base_points_mw: Sequence[Sequence[Decimal]]) -> list[Decimal]:
        """A meter that was told to take more than it gave is weighted by its charging, 6.6.3.1.

        Otherwise a battery that stopped charging in a spike would pay for the spike.
        """
        is_charging = self._mean([sum(of_run, _ZERO) for of_run in base_points_mw]) < 0
        if is_charging:
            base_points_mw = [[-mw for mw in of_run] for of_run in base_points_mw]
        return super()._metered_mw(base_points_mw)

    def _energy_adder(self, run: CoOptimizedRun) -> Decimal:
        return run.rtrdpa

    def _priced_services(self) -> list[Service]:
        return [each for each in Service if any(each in run.mcpcs for run in self.runs)]

    def _while_priced(self, service: Service, values: list[Decimal]) -> Decimal:
        """Weight one value for each run by time, leaving out the runs with no MCPC."""
        counted = [Decimal(service in run.mcpcs) for run in self.runs]
        return to_decimal(self._mean(values, counted), LMP_DECIMALS)
