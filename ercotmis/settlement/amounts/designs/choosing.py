"""Which design's postings settle a day."""

from ercotmis.settlement.amounts.designs.co_optimized import CoOptimizedPostings
from ercotmis.settlement.amounts.designs.ordc import OrdcPostings
from ercotmis.settlement.amounts.designs.postings import DesignPostings
from pricing import Rules
from pricing.rules.design_names import CO_OPTIMIZED, ORDC

POSTINGS_BY_DESIGN: dict[str, type[DesignPostings]] = {
    ORDC: OrdcPostings,
    CO_OPTIMIZED: CoOptimizedPostings,
}


def postings_under(rules: Rules) -> type[DesignPostings]:
    """A design with no charges of its own takes the ORDC's, for whichever reports it posts."""
    return POSTINGS_BY_DESIGN.get(rules.market_design, OrdcPostings)
