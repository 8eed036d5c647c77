"""Reading a co-optimized run's MCPCs, adders and awards back from its postings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS, SERVICE_AWARDS
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables
from pricing.realtime.inputs import Awards, standing_awards
from pricing.rules.services import Service
from pricing.settlement.cooptimized import CoOptimizedRun, as_co_optimized_run
from pricing.settlement.prices import RunPrices

ENERGY_ADDER = "RTRDPA"  # in NP6-323, NP6-324 and NP6-325
# Each service's adder, in NP6-323 and NP6-325, and then in NP6-324.
ADDER_BY_RUN = {
    Service.REGUP: "RTRDPARUS",
    Service.REGDN: "RTRDPARDS",
    Service.RRS: "RTRDPARRS",
    Service.ECRS: "RTRDPAECRS",
    Service.NSPIN: "RTRDPANSS",
}
ADDER_BY_INTERVAL = {
    Service.REGUP: "RTRDPRU",
    Service.REGDN: "RTRDPRD",
    Service.RRS: "RTRDPRRS",
    Service.ECRS: "RTRDPECRS",
    Service.NSPIN: "RTRDPNS",
}


def with_service_prices(runs: Sequence[RunPrices], posted: Tables) -> list[CoOptimizedRun]:
    """Add to each run its MCPCs from NP6-332, and its adders from NP6-323."""
    mcpcs: defaultdict[datetime, dict[Service, Decimal]] = defaultdict(dict)
    for time, code, mcpc in posted[SCED_MCPCS][TIME, "ASType", "MCPC"].iter_rows():
        mcpcs[time][Service(code)] = mcpc
    adders = {row[TIME]: row for row in posted[ADDERS_AND_RESERVES].iter_rows(named=True)}
    # A correction reposts only the reports whose values change, so any of them may say so.
    holding = {
        time
        for report in (SCED_MCPCS, ADDERS_AND_RESERVES)
        for time in posted[report].filter(HELD)[TIME]
    }

    priced = []
    for run in runs:
        row = adders.get(run.timestamp, {})
        priced.append(
            replace(
                as_co_optimized_run(run),
                rtrdpa=row.get(ENERGY_ADDER) or Decimal(0),
                mcpcs=mcpcs[run.timestamp],
                service_adders=by_service(row, ADDER_BY_RUN),
                held=run.held or run.timestamp in holding,
            )
        )
    return priced


def awards_of_run(timestamp: datetime) -> Awards:
    """Give the awards that a run sent. One of another design sent none."""
    rows = posted_rows(SERVICE_AWARDS, timestamp).iter_rows(named=True)
    return standing_awards(
        {row["resourceName"]: {each: float(row[each.value]) for each in Service} for row in rows}
    )


def by_service(row: Mapping[str, Any], columns: Mapping[Service, str]) -> dict[Service, Decimal]:
    """Pick each service's adder out of a row, leaving out any that is empty."""
    return {service: row[name] for service, name in columns.items() if row.get(name) is not None}
