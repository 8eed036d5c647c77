"""The prices of runs that hold another's, where either of the two was co-optimized, 6.5.9.2."""

import polars as pl

from ercotmis.markets.realtime.cooptimized.posted import ENERGY_ADDER
from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.audit.evidence import EXPECTED, SOURCE, Evidence, leeway
from ercotmis.oversight.corrections.price_columns import correctable

_ADDERS = public.ADDERS_AND_RESERVES
_HELD = (public.POINT_LMPS, public.BUS_LMPS, public.SYSTEM_LAMBDA, _ADDERS, SCED_MCPCS)
_DEPLOYMENT_ADDERS = (ENERGY_ADDER, "RTORDPA")  # either takes the other's place across a change


def check_held_prices(evidence: Evidence) -> None:
    """Compare each held price with its source's. A price that the source lacks is not held."""
    holders = evidence.co_optimized_holders()
    if holders.is_empty():
        return
    known = evidence.rows(public.SYSTEM_LAMBDA, lead_in=True)[TIME].implode()
    unknown = holders.filter(~pl.col(SOURCE).is_in(known)).height
    if unknown:
        evidence.skip(f"The prices of {unknown:,} runs that hold one from long before the day")
    for report in _HELD:
        rows = evidence.rows(report).join(holders, TIME)
        sources = evidence.rows(report, lead_in=True).rename({TIME: SOURCE})
        for price in correctable(report):
            held = pl.coalesce(_DEPLOYMENT_ADDERS) if price in _DEPLOYMENT_ADDERS else pl.col(price)
            expected = sources.select(SOURCE, *report.key, held.alias(EXPECTED))
            both = rows.join(expected, [SOURCE, *report.key]).with_columns(leeway("0"))
            evidence.compare(report, price, both, "held prices", "the runs that they hold")
