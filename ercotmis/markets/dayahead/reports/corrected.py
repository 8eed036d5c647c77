"""The files of NP4-196-M, one report for each kind, and that of the SASM."""

from ercotmis.markets.dayahead.reports import public
from ercotmis.mis.postings.changes import declare_correction_file, pair
from ercotmis.mis.postings.columns import DELIVERY_INTERVAL

_TYPE_ID = 13044
_HOUR = DELIVERY_INTERVAL[:2]

declare_correction_file(
    public.PRICES,
    id="np4-196-m",
    ercot_type_id=_TYPE_ID,
    title="DAM Price Corrections: Settlement Point Prices",
    time_columns=_HOUR,
    labels={"settlementPoint": ("SettlementPoint", "settlementPoint")},
    values={"settlementPointPrice": pair("SPP")},
)
declare_correction_file(
    public.BUS_LMPS,
    id="np4-196-m-eblmp",
    ercot_type_id=_TYPE_ID,
    title="DAM Price Corrections: LMPs by Electrical Bus",
    time_columns=_HOUR,
    labels={"busName": ("ElectricBusName", "electricalBus")},
    values={"LMP": pair("LMP")},
)
declare_correction_file(
    public.MCPCS,
    id="np4-196-m-mcpc",
    ercot_type_id=_TYPE_ID,
    title="DAM Price Corrections: MCPCs",
    time_columns=_HOUR,
    labels={"ancillaryType": ("ASType", "ASType")},
    values={"MCPC": pair("MCPC")},
)
declare_correction_file(
    public.SASM_MCPCS,
    id="np4-198-m",
    title="SASM Price Corrections",
    time_columns=_HOUR,
    labels={"SASMID": ("SASMId", "SASMId"), "ASType": ("ASType", "ASType")},
    values={"MCPC": pair("MCPC")},
)
