"""The real-time charges in which the market designs differ. All the others are shared."""

from pricing.charges.deviation import DeviationTerms
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.parameters import Rules
from pricing.statements import co_optimized, ordc
from pricing.statements.hours import DayAheadHour, RealTimeHour, RealTimeInterval
from pricing.statements.instructions import DeviationCharge
from pricing.statements.sheet import Sheet, Weights


class DesignCharges:
    """The charges of the ORDC design, which also serve a design that has none of its own."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules

    def deviation(self) -> DeviationCharge:
        """Say what straying from Base Points is called, and who pays for it."""
        return DeviationCharge("BPDAMT", "LABPDAMT", "AABP", DeviationTerms.under(self._rules))

    def add_hourly_services(self, sheet: Sheet, hour: RealTimeHour, hlrs: Weights) -> None:
        """Write the hour's lines for Ancillary Services."""
        ordc.add_sasms_and_true_ups(sheet, hour, hlrs)

    def add_services(
        self, sheet: Sheet, day_ahead: DayAheadHour, interval: RealTimeInterval, lrs: Weights
    ) -> None:
        """Write an interval's lines for Ancillary Services."""
        ordc.add_reserve_imbalance(sheet, interval.reserves, lrs)


class CoOptimizedCharges(DesignCharges):
    """Services are settled against each run's awards, and storage is held to its set points."""

    def deviation(self) -> DeviationCharge:
        terms = DeviationTerms.under(self._rules)
        storage_terms = DeviationTerms.of_storage_under(self._rules)
        return DeviationCharge("SPDAMT", "LASPDAMT", "AASP", terms, storage_terms)

    def add_hourly_services(self, sheet: Sheet, hour: RealTimeHour, hlrs: Weights) -> None:
        """There is no SASM, and no true-up."""

    def add_services(
        self, sheet: Sheet, day_ahead: DayAheadHour, interval: RealTimeInterval, lrs: Weights
    ) -> None:
        co_optimized.add_real_time_services(sheet, day_ahead, interval, lrs, self._rules)


_BY_DESIGN = {CO_OPTIMIZED: CoOptimizedCharges}


def charges_under(rules: Rules) -> DesignCharges:
    """Give the charges of the design that a day's rules name."""
    return _BY_DESIGN.get(rules.market_design, DesignCharges)(rules)
