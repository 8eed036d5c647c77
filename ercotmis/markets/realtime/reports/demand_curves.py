"""The Ancillary Service Plan, and the demand curves that co-optimization cuts from it."""

from dataclasses import replace

from ercotmis.mis.postings.catalogue import Area, Report, declare
from ercotmis.mis.postings.columns import (
    DST_FLAG,
    hour_ending,
    integer,
    megawatts,
    moment,
    operating_day,
    price,
    repeated_hour,
    text,
)
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR
from pricing.rules.services import Service, one_of

_HOUR = (operating_day(), hour_ending())
_POINT = (
    text("ASType", "ASType", one_of(sorted(Service))),
    integer("DemandCurvePoint", "demandCurvePoint", "The point's place on its curve, from 1"),
    megawatts("Quantity", "quantity", "Where the step ends"),
    replace(price("Price", "price", "Paid for each MW since the point before"), unit="$/MW"),
    repeated_hour("RepeatedHourFlag", "repeatHourFlag"),
)

PLAN = declare(
    Report(
        id="np4-33-cd",
        ercot_type_id=12316,
        title="DAM Ancillary Service Plan",
        about="The MW of each service that each hour needs.",
        area=Area.PUBLIC,
        cadence="When staff post it, before the DAM",
        protocol_section="4.2.1.1",
        period=HOUR,
        columns=(
            *_HOUR,
            text("AncillaryType", "ancillaryType", one_of(tuple(Service))),
            replace(integer("Quantity", "quantity", "Required"), unit="MW"),
            DST_FLAG,
        ),
        key=("ancillaryType",),
        charted=("quantity",),
    )
)
DEMAND_CURVES = declare(
    Report(
        id="np4-212-cd",
        designs=(CO_OPTIMIZED,),
        ercot_type_id=24893,
        title="DAM and SCED Ancillary Service Demand Curves",
        about="The most that the DAM and SCED pay for each MW of each service, in each hour.",
        area=Area.PUBLIC,
        cadence="With each Plan, and when a rule changes the curves",
        protocol_section="4.4.12",
        period=HOUR,
        columns=(*_HOUR, *_POINT),
        key=("ASType", "demandCurvePoint"),
    )
)
HRUC_DEMAND_CURVES = declare(
    Report(
        id="np4-213-cd",
        designs=(CO_OPTIMIZED,),
        ercot_type_id=26382,
        title="HRUC Ancillary Service Demand Curves",
        about="The curves of each hour that an HRUC studied, as they stood when it ran.",
        area=Area.PUBLIC,
        cadence="Every hour that has COPs ahead of it",
        protocol_section="4.4.12",
        period=HOUR,
        columns=(*_HOUR, moment("RUCTimeStamp", "RUCTimestamp", "When the HRUC ran"), *_POINT),
        key=("ASType", "RUCTimestamp", "demandCurvePoint"),
    )
)
