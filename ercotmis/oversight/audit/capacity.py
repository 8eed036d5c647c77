"""DAM and SASM MCPCs come from offers, so their only check is the price of their awards."""

import polars as pl

from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.oversight.audit.evidence import EXPECTED, Evidence, leeway

_AWARDS = {
    public.MCPCS: (certified.SERVICE_AWARDS, certified.SERVICE_ONLY_AWARDS),
    public.SASM_MCPCS: (certified.SASM_AWARDS,),
}


def check_capacity(evidence: Evidence) -> None:
    """Compare each MCPC with the one that its awards were priced at."""
    for report, awards in _AWARDS.items():
        posted = evidence.rows(report)
        what = f"MCPCs in {report.id}"
        names = {"ancillaryType": report.key[0], "MCPC": EXPECTED}
        settled = pl.concat(
            evidence.rows(each).rename(names).select(*report.row_key, EXPECTED) for each in awards
        )
        rows = posted.join(settled.unique(maintain_order=True), report.row_key, "left")
        evidence.compare(report, "MCPC", rows.with_columns(leeway("0")), what, "the awards")
        unawarded = rows.filter(pl.col(EXPECTED).is_null()).height
        if unawarded:
            evidence.skip(f"{unawarded:,} {what}, at which no award is posted")
