"""The files of NP4-197-M, one report for each kind, and a companion for the adders."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from ercotmis.markets.realtime.reports import co_optimized, eras, public
from ercotmis.markets.realtime.reports.common import ELECTRICAL_BUS
from ercotmis.mis.postings.changes import CORRECTED_AT, declare_correction_file, pair
from ercotmis.mis.postings.columns import DELIVERY_INTERVAL, DST_FLAG, Column, sced_time
from ercotmis.mis.postings.eras import Era
from pricing.rules.design_names import CO_OPTIMIZED

_TYPE_ID = 13045
_RUN = sced_time()[:1]
_REPEATED_HOUR = sced_time()[1]
_CAPPED_FROM = date(2026, 9, 1)


def _capped(price: str, label: Column, columns: Mapping[str, Column]) -> tuple[Era]:
    """Lay out a file that gives each original and corrected price after its cap, then before."""
    values: list[Column] = []
    for version in ("Original", "Corrected"):
        values += eras.as_capped(columns[price + version]), columns[f"uncapped{price}{version}"]
    layout = (*_RUN, label, *values, CORRECTED_AT, _REPEATED_HOUR)
    return (Era(since=_CAPPED_FROM, columns=layout),)


def _co_optimized_adders(columns: Mapping[str, Column]) -> tuple[Era]:
    prices = public.ADDERS_AND_RESERVES.prices_under(CO_OPTIMIZED)
    values = [columns[name + version] for name in prices for version in ("Original", "Corrected")]
    return (Era(columns=(*_RUN, *values, CORRECTED_AT, DST_FLAG)),)


declare_correction_file(
    public.SETTLEMENT_POINT_PRICES,
    id="np4-197-m",
    ercot_type_id=_TYPE_ID,
    title="RTM Price Corrections: Settlement Point Prices",
    time_columns=DELIVERY_INTERVAL,
    labels={
        "settlementPoint": ("SettlementPointName", "settlementPointName"),
        "settlementPointType": ("SettlementPointType", "settlementPointType"),
    },
    values={"settlementPointPrice": pair("SPP")},
)
declare_correction_file(
    public.POINT_LMPS,
    id="np4-197-m-splmp",
    other_eras=eras.uncapped("LMPOriginal", "LMPCorrected"),
    ercot_type_id=_TYPE_ID,
    title="RTM Price Corrections: LMPs by Settlement Point",
    time_columns=_RUN,
    labels={"settlementPoint": ("SettlementPoint", "settlementPointName")},
    values={"LMP": pair("LMP")},
)
declare_correction_file(
    public.BUS_LMPS,
    id="np4-197-m-eblmp",
    later_values={"uncappedLMP": pair("UncappedLMP", "uncappedLMP")},
    eras=partial(_capped, "LMP", ELECTRICAL_BUS),
    ercot_type_id=_TYPE_ID,
    title="RTM Price Corrections: LMPs by Electrical Bus",
    time_columns=_RUN,
    labels={"electricalBus": ("ElectricBusName", "electricalBus")},
    values={"LMP": pair("LMP")},
)
declare_correction_file(
    public.SHADOW_PRICES,
    id="np4-197-m-shadow",
    ercot_type_id=_TYPE_ID,
    title="RTM Price Corrections: Shadow Prices",
    time_columns=_RUN,
    labels={
        "constraintID": ("ConstrID", "constraintId"),
        "constraintName": ("ConstrName", "constraintName"),
        "contingencyName": ("ContingencyName", "contingencyName"),
    },
    values={
        "shadowPrice": pair("ShadowPrice", "shadowPrice", original="Orig"),
        "limit": pair("Limit", "limit", original="Orig"),
        "value": pair("Value", "value"),
    },
)
declare_correction_file(
    public.ADDERS_AND_RESERVES,
    id="rt-adder-corrections",
    title="RTM Price Corrections: System Lambda and Adders",
    time_columns=_RUN,
    labels={},
    values={
        "systemLambda": pair("SystemLambda", "systemLambda"),
        **{name: pair(name) for name in ("RTORPA", "RTOFFPA", "RTORDPA")},
    },
    later_values={name: pair(name) for name in eras.names_of(eras.RUN_ADDERS)},
    eras=_co_optimized_adders,
)
declare_correction_file(
    co_optimized.SCED_MCPCS,
    id="np4-197-m-mcpc-sced",
    ercot_type_id=_TYPE_ID,
    title="RTM Price Corrections: MCPCs by SCED Run",
    time_columns=_RUN,
    labels={"ASType": ("ASType", "ASType")},
    values={"MCPC": pair("MCPC")},
    flag=_REPEATED_HOUR,
    later_values={"uncappedMCPC": pair("UncappedMCPC", "uncappedMCPC")},
    eras=partial(_capped, "MCPC", co_optimized.SERVICE),
)
declare_correction_file(
    co_optimized.INTERVAL_MCPCS,
    id="np4-197-m-mcpc-spp",
    ercot_type_id=_TYPE_ID,
    title="RTM Price Corrections: 15-Minute MCPCs",
    time_columns=DELIVERY_INTERVAL,
    labels={"ASType": ("ASType", "ASType")},
    values={"MCPC": pair("MCPC")},
    flag=_REPEATED_HOUR,
)
