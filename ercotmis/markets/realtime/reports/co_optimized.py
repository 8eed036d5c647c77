"""The real-time reports that only the co-optimized design has."""

from dataclasses import replace
from datetime import timedelta

from ercotmis.markets.realtime.reports import common, eras
from ercotmis.mis.postings.catalogue import Area, Schedule
from ercotmis.mis.postings.columns import (
    DELIVERY_INTERVAL,
    DST_FLAG,
    OWNER,
    Column,
    ColumnKind,
    dollars,
    flag,
    integer,
    megawatt_hours,
    megawatts,
    moment,
    repeated_hour,
    sced_time,
    stamp,
    text,
)
from pricing.rounding import ADDER_DECIMALS, LMP_DECIMALS
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.finality import PriceKind
from pricing.rules.services import Service, one_of

SERVICE = text("ASType", "ASType", one_of(sorted(Service)))


def _for_capacity(csv_name: str, name: str, about: str) -> Column:
    return Column(csv_name, name, ColumnKind.DECIMAL, about, "$/MW", LMP_DECIMALS)


def price_column(service: Service) -> str:
    """Name the column of `SERVICE_OFFERS` that holds a block's price for a service."""
    return f"{service.value}Price"


def award_column(service: Service) -> str:
    """Name the column of `SERVICE_OFFERS` that holds a block's MW awarded for a service."""
    return f"{service.value}Award"


_MCPC = _for_capacity("MCPC", "MCPC", "Market Clearing Price for Capacity, before its adder")
SCED_MCPCS = common.each_run(
    id="np6-332-cd",
    designs=(CO_OPTIMIZED,),
    ercot_type_id=24891,
    title="Real-Time Clearing Prices for Capacity by SCED Interval",
    about="The five-minute price of each Ancillary Service.",
    area=Area.PUBLIC,
    protocol_section="6.5.7.3(14)",
    columns=(*sced_time(), SERVICE, _MCPC),
    eras=(eras.capped(*sced_time(), SERVICE, of=_MCPC),),
    key=(SERVICE.name,),
    charted=("MCPC",),
    price_kind=PriceKind.REAL_TIME,
    prices=("MCPC",),
)

INTERVAL_MCPCS = common.each_interval(
    id="np6-331-cd",
    designs=(CO_OPTIMIZED,),
    ercot_type_id=24898,
    title="Real-Time Clearing Prices for Capacity by 15-Minute Settlement Interval",
    about="The prices that real-time Ancillary Services settle at: weighted MCPCs plus adders.",
    area=Area.PUBLIC,
    protocol_section="6.6.1",
    columns=(
        *DELIVERY_INTERVAL[:2],
        replace(DELIVERY_INTERVAL[2], name="deliveryInt"),
        repeated_hour("RepeatedHourFlag", "repeatHourFlag"),
        SERVICE,
        _for_capacity("MCPC", "MCPC", "The 15-minute price"),
    ),
    key=(SERVICE.name,),
    charted=("MCPC",),
    price_kind=PriceKind.REAL_TIME,
    prices=("MCPC",),
)

# NP6-328's columns, each with the services whose MW it counts together.
CAPABILITY_COLUMNS = {
    "cap" + "".join(services): services
    for services in (
        (Service.REGUP,),
        (Service.REGDN,),
        (Service.RRS,),
        (Service.ECRS,),
        (Service.NSPIN,),
        (Service.REGUP, Service.RRS),
        (Service.REGUP, Service.RRS, Service.ECRS),
        (Service.REGUP, Service.RRS, Service.ECRS, Service.NSPIN),
    )
}
SERVICE_CAPABILITY = common.each_run(
    id="np6-328-cd",
    designs=(CO_OPTIMIZED,),
    ercot_type_id=24887,
    title="Total Capability of Resources Available to Provide Ancillary Service",
    about="The most of each service that Resources could give, within their state of charge.",
    area=Area.PUBLIC,
    protocol_section="6.3.2(2)",
    columns=(
        *sced_time(),
        *(
            megawatts(
                f"Cap{'_'.join(services)}Total",
                name,
                "Capability for " + " and ".join(service.label for service in services),
            )
            for name, services in CAPABILITY_COLUMNS.items()
        ),
    ),
    charted=tuple(CAPABILITY_COLUMNS)[:5],
)

SERVICE_TOTALS = common.each_run(
    id="sced-as-totals",
    designs=(CO_OPTIMIZED,),
    title="Ancillary Services Awarded by SCED Interval",
    about="The MW that each run bought of each service, and where that lies on its demand curve.",
    area=Area.PUBLIC,
    protocol_section="6.4.9.1.1, 6.5.7.3",
    columns=(
        *sced_time(),
        SERVICE,
        megawatts("Plan", "plan", "The Ancillary Service Plan"),
        megawatts("Awarded", "awarded", "All Resources' awards"),
        _for_capacity("CurvePrice", "curvePrice", "The demand curve at the last MW awarded"),
        text("SetBy", "setBy", "CURVE or OFFER: which set the MCPC. NONE if nothing was wanted"),
        _for_capacity("PricingRunMCPC", "pricingRunMCPC", "Capped; empty if nothing was deployed"),
    ),
    key=(SERVICE.name,),
    charted=("awarded",),
)

PROJECTED_MCPCS = common.each_run(
    id="np6-329-cd",
    designs=(CO_OPTIMIZED,),
    ercot_type_id=24889,
    title="RTD Indicative Real-Time MCPC",
    about="Projected prices of Ancillary Services for the next intervals. Nothing settles at them.",
    area=Area.PUBLIC,
    schedule=Schedule(job="projection", within=timedelta(minutes=2)),
    protocol_section="6.5.7.3",
    is_projection=True,
    columns=(
        stamp("RTDTimestamp", "RTDTimestamp", "The SCED run that made the projection"),
        repeated_hour("RepeatedHourFlag", "repeatHourFlag"),
        integer("IntervalID", "intervalId", "1 for the next five-minute interval, and so on"),
        replace(
            moment("IntervalEnding", "intervalEnding", "When the projected interval ends"),
            respelled=lambda text: text.str.strip_suffix(":00"),  # ERCOT's has no seconds
        ),
        repeated_hour(
            "IntervalEndingRepeatedHourFlag", "intervalRepeatHourFlag", of="intervalEnding"
        ),
        *(_for_capacity(each.value, each.value, f"MCPC of {each.label}") for each in Service),
    ),
    key=("intervalId",),
    charted=tuple(each.value for each in Service),
)

SERVICE_AWARDS = common.each_run(
    id="sced-as-awards",
    designs=(CO_OPTIMIZED,),
    title="SCED Ancillary Service Awards",
    about="Each Resource's MW of each service. They stand until the next run that solves.",
    area=Area.CERTIFIED,
    protocol_section="6.4.9.1.1",
    columns=(
        *sced_time(),
        OWNER,
        common.RESOURCE,
        *(megawatts(each.value, each.value, f"{each.label} awarded") for each in Service),
    ),
    key=("resourceName",),
    charted=tuple(each.value for each in Service),
)

SERVICE_OFFERS = common.each_run(
    id="sced-as-offers",
    designs=(CO_OPTIMIZED,),
    title="Ancillary Service Offers Used by SCED",
    about="Each block that a Resource offered or was given as a proxy, and what it was awarded.",
    area=Area.CERTIFIED,
    protocol_section="6.5.7.3(5)",
    columns=(
        *sced_time(),
        OWNER,
        common.RESOURCE,
        integer("Block", "block", "Its number among the Resource's blocks"),
        flag("Proxy", "proxy", "Set if SCED built the block"),
        megawatts("MW", "MW", "Offered, for all of its services together"),
        *(
            _for_capacity(price_column(each), price_column(each), f"For {each.label}, if offered")
            for each in Service
        ),
        *(
            megawatts(award_column(each), award_column(each), f"{each.label} awarded from it")
            for each in Service
        ),
        text("MarginalFor", "marginalFor", "The services whose MCPC it set, with spaces between"),
    ),
    key=("resourceName", "block"),
)

STATE_OF_CHARGE = common.each_run(
    id="sced-state-of-charge",
    designs=(CO_OPTIMIZED,),
    title="State of Charge of Energy Storage Resources",
    about="The energy that each held when the run began, and the limits that SCED kept it within.",
    area=Area.CERTIFIED,
    protocol_section="6.5.7.3(1)",
    columns=(
        *sced_time(),
        OWNER,
        common.RESOURCE,
        megawatt_hours("SOC", "SOC", "Telemetered state of charge"),
        megawatt_hours("MinSOC", "minSOC", "The least that it may hold"),
        megawatt_hours("MaxSOC", "maxSOC", "The most that it may hold"),
    ),
    key=("resourceName",),
    charted=("SOC",),
)


def _mean(name: str, about: str, unit: str) -> Column:
    return Column(name, name, ColumnKind.DECIMAL, about, unit, ADDER_DECIMALS)


EMERGENCY_SERVICE_AMOUNTS = common.each_interval(
    id="emergency-service-amounts",
    designs=(CO_OPTIMIZED,),
    title="Emergency Operations Amounts for Ancillary Service Awards",
    about="What is owed for awards that were inconsistent with a corrected MCPC.",
    area=Area.CERTIFIED,
    cadence="With a correction under 6.3(5)(c)",
    schedule=None,
    protocol_section="6.6.9.1",
    columns=(
        *DELIVERY_INTERVAL,
        OWNER,
        common.RESOURCE,
        SERVICE,
        _mean("RTASAWD", "Its awards, weighted by time", "MW"),
        _mean("RTASWAPR", "Its offer price at each award, weighted by the awards", "$/MW"),
        _mean("RTASPR", "The MCPC and its adder, weighted likewise", "$/MW"),
        dollars("EMREAMT", "EMREAMT", "The amount; negative is a payment to the QSE"),
        DST_FLAG,
    ),
    key=("resourceName", SERVICE.name),
    charted=("EMREAMT",),
)
