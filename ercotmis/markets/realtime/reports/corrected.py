"""The files of NP4-197-M, one report for each kind, and a companion for the adders."""

from ercotmis.markets.realtime.reports import eras, public
from ercotmis.mis.postings.changes import declare_correction_file, pair
from ercotmis.mis.postings.columns import DELIVERY_INTERVAL, sced_time

_TYPE_ID = 13045
_RUN = sced_time()[:1]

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
    other_eras=eras.uncapped("LMPOriginal", "LMPCorrected"),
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
)
