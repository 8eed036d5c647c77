"""The Public reports of 4.5.3(2) and 5.2.2.2(10)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta

from ercotmis.markets.dayahead.reports.common import (
    AS_TYPE,
    BY_1330,
    DAY_AND_HOUR,
    MCPC,
    SASM_ID,
    SERVICE,
    hourly,
)
from ercotmis.markets.realtime.reports.common import (
    CONSTRAINT,
    CONSTRAINT_ID,
    CONTINGENCY,
    SETTLEMENT_POINT,
    SHADOW_PRICE,
    STATIONS,
    in_mw,
)
from ercotmis.markets.realtime.reports.demand_curves import PLAN as PLAN
from ercotmis.mis.postings.catalogue import Area, Report, declare
from ercotmis.mis.postings.columns import (
    DST_FLAG,
    Column,
    ColumnKind,
    dollars,
    flag,
    hour_ending,
    integer,
    megawatts,
    moment,
    operating_day,
    price,
    repeated_hour,
    stamp,
    text,
)
from ercotmis.mis.postings.eras import Era
from pricing.rounding import DUAL_DECIMALS
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.finality import PriceKind
from pricing.rules.services import (
    ADDED_SERVICES,
    ORIGINAL_SERVICES_IN_ERCOTS_FILES,
    Service,
    one_of,
)

_REPEATED = repeated_hour("RepeatedHourFlag", "repeatHourFlag")
_POINT = replace(SETTLEMENT_POINT, csv_name="Settlement_Point")
_OFFER_KINDS = [kind for service in Service for kind in service.offer_kinds]
_CURVE = (
    replace(SERVICE, about=one_of(_OFFER_KINDS)),
    replace(MCPC, csv_name="Price", name="price", about="Offer price"),
    megawatts("Quantity", "quantity", "Offered at that price or less"),
)
_WITH_A_SASM = "With each SASM"
_SHORTEST_DAY = timedelta(hours=23)
GAS_PRICE_DECIMALS = 3


def _offer_total_columns(services: Iterable[Service]) -> Iterator[Column]:
    """Each service's total, followed by its On-Line and Off-Line parts if they are posted apart."""
    for service in services:
        name = service.terms.full_name
        parts = service.terms.columns_by_state
        if parts:
            yield megawatts(service.value, service.value, f"{name}, in all")
            yield megawatts(parts.on_line, parts.on_line, f"On-Line {name}")
            yield megawatts(parts.off_line, parts.off_line, f"Off-Line {name}")
        else:
            yield megawatts(service.value, service.value, name)


PRICES = hourly(
    SETTLEMENT_POINT,
    price("SettlementPointPrice", "settlementPointPrice", "Day-Ahead Settlement Point Price"),
    id="np4-190-cd",
    ercot_type_id=12331,
    title="DAM Settlement Point Prices",
    about="The hourly price at each Resource Node, Load Zone and Hub.",
    protocol_section="4.5.3(2)(b)",
    key=("settlementPoint",),
    charted=("settlementPointPrice",),
    price_kind=PriceKind.DAM,
    prices=("settlementPointPrice",),
)
BUS_LMPS = hourly(
    text("BusName", "busName", "Electrical Bus"),
    price("LMP", "LMP", "Locational Marginal Price"),
    id="np4-183-cd",
    ercot_type_id=12328,
    title="DAM Hourly LMPs",
    about="The hourly LMP at every Electrical Bus, de-energized ones included.",
    protocol_section="4.5.3(2)(c)",
    key=("busName",),
    charted=("LMP",),
    price_kind=PriceKind.DAM,
    prices=("LMP",),
)
MCPCS = hourly(
    SERVICE,
    MCPC,
    id="np4-188-cd",
    ercot_type_id=12329,
    title="DAM Clearing Prices for Capacity",
    about="Each service's hourly MCPC. One that cannot be calculated is the day before's.",
    protocol_section="4.5.3(2)(a)",
    key=("ancillaryType",),
    charted=("MCPC",),
    price_kind=PriceKind.DAM,
    prices=("MCPC",),
)
SYSTEM_LAMBDA = hourly(
    price("SystemLambda", "systemLambda", "The energy part of every LMP", DUAL_DECIMALS),
    head=(operating_day(), hour_ending(digits=1)),
    id="np4-523-cd",
    ercot_type_id=13113,
    title="DAM System Lambda",
    about="The hourly price of energy at the load-weighted reference.",
    protocol_section="4.5.3(2)(k)",
    charted=("systemLambda",),
    price_kind=PriceKind.DAM,
    prices=("systemLambda",),
)
SHADOW_PRICES = hourly(
    CONSTRAINT_ID,
    CONSTRAINT,
    CONTINGENCY,
    megawatts("ConstraintLimit", "constraintLimit", "Its limit"),
    megawatts("ConstraintValue", "constraintValue", "Its flow"),
    megawatts("ViolationAmount", "violationAmount", "Flow over the limit"),
    SHADOW_PRICE,
    *STATIONS,
    stamp("DeliveryTime", "deliveryTime", "The start of the hour"),
    id="np4-191-cd",
    ercot_type_id=12332,
    title="DAM Shadow Prices",
    about="Each binding constraint in each hour.",
    protocol_section="4.5.3(2)(d)",
    key=("constraintName", "contingencyName", "constraintID"),
    price_kind=PriceKind.DAM,
    prices=("shadowPrice",),
)
TOTAL_OFFERS = hourly(
    *_offer_total_columns(ORIGINAL_SERVICES_IN_ERCOTS_FILES),
    id="np4-179-cd",
    designs=(ORDC,),
    other_eras=(
        *in_mw(
            RRSPFR="RRS by governors",
            RRSFFR="Fast RRS",
            RRSUFR="RRS by relays",
            ECRSSD="ECRS through SCED",
            ECRSMD="ECRS by instruction",
        ),
        *_offer_total_columns(ADDED_SERVICES),
    ),
    ercot_type_id=12327,
    title="Total Ancillary Service Offers",
    about="The MW offered in the DAM. A linked offer counts under each of its services.",
    protocol_section="4.5.3(2)(e)",
    charted=tuple(service.value for service in Service),
)
SERVICES_SOLD = hourly(
    replace(AS_TYPE, about=one_of(_OFFER_KINDS)),
    megawatts("Quantity", "quantity", "Awarded to Resources and to AS-only offers"),
    flag=_REPEATED,
    id="np4-532-cd",
    designs=(CO_OPTIMIZED,),
    ercot_type_id=24888,
    title="DAM Total Ancillary Services Sold",
    about="The MW of each service that the DAM bought on its demand curve.",
    protocol_section="4.5.3(2)",
    key=("ASType",),
    charted=("quantity",),
)
BOUGHT = hourly(
    _POINT,
    megawatts("Total_DAM_Energy_Bought", "totalDamEnergyBought", "Awarded to DAM Energy Bids"),
    flag=_REPEATED,
    id="np4-192-cd",
    ercot_type_id=12333,
    title="DAM Total Energy Purchased",
    about="The energy bought at each Settlement Point.",
    protocol_section="4.5.3(2)(f)(i)",
    key=("settlementPoint",),
    charted=("totalDamEnergyBought",),
)
SOLD = hourly(
    _POINT,
    megawatts("TotalDAMEnergySold", "totalDAMEnergySold", "Awarded to offers of energy"),
    flag=_REPEATED,
    id="np4-193-cd",
    ercot_type_id=12334,
    title="DAM Total Energy Sold",
    about="The energy sold at each Settlement Point.",
    protocol_section="4.5.3(2)(g)(i)",
    key=("settlementPoint",),
    charted=("totalDAMEnergySold",),
)
PTP_TOTALS = hourly(
    text("STL_PNT", "stlPnt", "Settlement Point"),
    megawatts("TOTAL_PTP_OBL_AWARDED_SOURCE", "totalPtpOblAwardedSource", "From the point"),
    megawatts("TOTAL_PTP_OBL_AWARDED_SINK", "totalPtpOblAwardedSink", "To the point"),
    head=(operating_day("DELIVERYDATE"), hour_ending("HOURENDING")),
    flag=repeated_hour("DSTFlag", "repeatedHourFlag"),
    id="np4-194-cd",
    ercot_type_id=13042,
    title="DAM PTP Obligation Results by Settlement Point",
    about="The PTP Obligations that start and end at each Settlement Point.",
    protocol_section="4.5.3(2)(f)(ii), (g)(ii)",
    key=("stlPnt",),
)
OFFER_CURVES = hourly(
    *_CURVE,
    id="np4-19-cd",
    ercot_type_id=12330,
    title="DAM Aggregated Ancillary Service Offer Curve",
    about="All offers of each service, added up in order of price.",
    protocol_section="4.5.3(2)(h)",
    key=("ancillaryType", "price", "quantity"),
)
SIMILAR_POINTS = hourly(
    SETTLEMENT_POINT,
    integer("GroupIndex", "groupIndex", "Points with one index are Electrically Similar"),
    moment("UpdateTime", "updateTime", "When the groups were found"),
    id="np4-158-sg",
    ercot_type_id=13058,
    title="DAM Electrically Similar Settlement Points",
    about="Resource Nodes at one bus, or joined by next to no reactance.",
    protocol_section="4.5.3(2)(i)",
    key=("settlementPoint",),
)
DEENERGIZED_POINTS = hourly(
    SETTLEMENT_POINT,
    flag=repeated_hour("DSTFlag", "repeatedHourFlag"),
    id="np4-200-cd",
    ercot_type_id=13063,
    title="DAM De-Energized Settlement Points in Base Case",
    about="Points that are cut off. Nothing clears there.",
    protocol_section="4.5.3(2)(j)",
    key=("settlementPoint",),
)
RUNS = declare(
    Report(
        id="dam-runs",
        title="DAM Solution Quality",
        about="How near each DAM is proven to be to the optimum.",
        area=Area.PUBLIC,
        cadence=PRICES.cadence,
        schedule=BY_1330,
        protocol_section="4.5.1(4)",
        period=_SHORTEST_DAY,
        columns=(
            operating_day(),
            dollars("Surplus", "surplus", "The value of the bids less the cost of the offers"),
            dollars("OfferCost", "offerCost", "The cost of the offers"),
            Column("Gap", "gap", ColumnKind.DECIMAL, "Proven; empty if time ran out first", "%", 4),
            flag("TimedOut", "timedOut", "Set if this is the best result found in the time limit"),
        ),
    )
)
GAS_PRICES = declare(
    Report(
        id="gas-prices",
        title="Daily Gas Prices",
        about="The price of gas from which make-whole's generic caps follow.",
        area=Area.PUBLIC,
        cadence="When staff post it",
        protocol_section="4.4.9.2.3",
        period=_SHORTEST_DAY,
        columns=(
            operating_day(),
            Column(
                "GasPrice",
                "gasPrice",
                ColumnKind.DECIMAL,
                "The Operating Day's gas price",
                "$/MMBtu",
                GAS_PRICE_DECIMALS,
            ),
        ),
        charted=("gasPrice",),
    )
)

_PLANNED = (
    SERVICE,
    megawatts("Plan", "plan", "The Ancillary Service Plan"),
    megawatts("SelfArranged", "selfArranged", "Provided by QSEs for themselves"),
)
_BOUGHT_ON_CURVES = Era(
    about="How much of the Plan the DAM covered. It buys what the demand curves are worth.",
    columns=(
        *DAY_AND_HOUR,
        *_PLANNED,
        megawatts("DAM", "DAM", "Bought in the DAM, which can be more than the Plan"),
        megawatts("ASOnly", "ASOnly", "The part of that from AS-only offers"),
        megawatts("Remainder", "remainder", "Of the Plan, neither self-arranged nor bought"),
        DST_FLAG,
    ),
)
PROCUREMENT = hourly(
    *_PLANNED,
    *in_mw(DAM="Bought in the DAM", SASM="Bought in a SASM", HRUC="From HRUC commitments"),
    megawatts("Assigned", "assigned", "Assigned to QSEs, and not declined"),
    megawatts("Remainder", "remainder", "Still missing"),
    megawatts("Immediate", "immediate", "Bought on top of the Plan, under a Watch"),
    id="as-procurement",
    title="Ancillary Service Procurement",
    about="How much of the Plan each step has covered, and what is still missing.",
    cadence="After each step",
    protocol_section="4.5.2, 6.5.9.3.3(4)",
    key=("ancillaryType",),
    charted=("remainder",),
    eras=(_BOUGHT_ON_CURVES,),
)
SASM_MCPCS = hourly(
    SASM_ID,
    AS_TYPE,
    MCPC,
    id="np6-569-cd",
    designs=(ORDC,),
    title="SASM Clearing Prices for Capacity",
    about="The hourly MCPC of each service bought in a SASM, or at once under a Watch.",
    cadence=_WITH_A_SASM,
    protocol_section="5.2.2.2(10)(a)",
    key=("ASType", "SASMID"),
    price_kind=PriceKind.SASM,
    prices=("MCPC",),
)
SASM_TOTALS = hourly(
    SASM_ID,
    AS_TYPE,
    megawatts("QTYProcured", "QTYProcured", "Bought"),
    id="np6-655-cd",
    designs=(ORDC,),
    title="Total Ancillary Services Procured in SASM",
    about="The MW bought of each service that was needed.",
    cadence=_WITH_A_SASM,
    protocol_section="5.2.2.2(10)(b)",
    key=("ASType", "SASMID"),
)
SASM_CURVES = hourly(
    SASM_ID,
    *_CURVE,
    id="np6-913-cd",
    designs=(ORDC,),
    ercot_type_id=12350,
    title="SASM Aggregated Ancillary Service Offer Curve",
    about="The offers that a SASM had, added up in order of price.",
    cadence=_WITH_A_SASM,
    protocol_section="5.2.2.2(10)(c)",
    key=("ancillaryType", "SASMID", "price", "quantity"),
)
