"""Real-time reports in the Public area."""

from ercotmis.markets.realtime.reports import common, eras
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.columns import (
    DELIVERY_INTERVAL,
    DST_FLAG,
    Column,
    ColumnKind,
    megawatt_hours,
    megawatts,
    moment,
    price,
    sced_time,
    text,
)
from ercotmis.mis.postings.eras import Era
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.rounding import ADDER_DECIMALS, DUAL_DECIMALS
from pricing.rules.design_names import ORDC
from pricing.rules.finality import PriceKind
from pricing.rules.services import one_of

_LMP = price("LMP", "LMP", "Locational Marginal Price, before adders")
_LAMBDA = price("SystemLambda", "systemLambda", "The energy part of every LMP", DUAL_DECIMALS)


def _adders(**abouts: str) -> list[Column]:
    return [price(name, name, about, ADDER_DECIMALS) for name, about in abouts.items()]


SETTLEMENT_POINT_PRICES = common.each_interval(
    id="np6-905-cd",
    ercot_type_id=12301,
    title="Settlement Point Prices at Resource Nodes, Hubs and Load Zones",
    about="The prices that real-time energy settles at: weighted LMPs plus the price adders.",
    area=Area.PUBLIC,
    protocol_section="6.6.1",
    columns=(
        *DELIVERY_INTERVAL,
        text("SettlementPointName", "settlementPoint", common.SETTLEMENT_POINT.about),
        text(
            "SettlementPointType",
            "settlementPointType",
            "RN node, LZ zone, LZEW energy-weighted zone, HU hub, SH bus average, AH hub average",
        ),
        price("SettlementPointPrice", "settlementPointPrice", "The 15-minute price"),
        DST_FLAG,
    ),
    key=("settlementPoint", "settlementPointType"),
    charted=("settlementPointPrice",),
    price_kind=PriceKind.REAL_TIME,
    prices=("settlementPointPrice",),
)

_POINT_LMP_COLUMNS = (*sced_time(), common.SETTLEMENT_POINT, _LMP)
POINT_LMPS = common.each_run(
    id="np6-788-cd",
    eras=(Era(columns=_POINT_LMP_COLUMNS, unlisted=eras.uncapped("LMP")),),
    ercot_type_id=12300,
    title="LMPs by Resource Nodes, Load Zones and Trading Hubs",
    about="The five-minute price of energy at every Settlement Point.",
    area=Area.PUBLIC,
    protocol_section="6.3.2(2)",
    columns=_POINT_LMP_COLUMNS,
    key=("settlementPoint",),
    charted=("LMP",),
    price_kind=PriceKind.REAL_TIME,
    prices=("LMP",),
)

BUS_LMPS = common.each_run(
    id="np6-787-cd",
    eras=(eras.capped(*sced_time(), common.ELECTRICAL_BUS, of=_LMP),),
    ercot_type_id=11485,
    title="LMPs by Electrical Bus",
    about="The five-minute price of energy at every bus, de-energized ones included.",
    area=Area.PUBLIC,
    protocol_section="6.3.2(2)",
    columns=(*sced_time(), common.ELECTRICAL_BUS, _LMP),
    key=("electricalBus",),
    charted=("LMP",),
    price_kind=PriceKind.REAL_TIME,
    prices=("LMP",),
)

SYSTEM_LAMBDA = common.each_run(
    id="np6-322-cd",
    eras=(
        eras.capped(
            *sced_time("SCEDTimeStamp"),
            of=eras.with_fifth_decimal(_LAMBDA),
            decimals=eras.FINE_DECIMALS,
        ),
    ),
    ercot_type_id=13114,
    title="SCED System Lambda",
    about="The cost of one more MW of demand, spread over the load.",
    area=Area.PUBLIC,
    protocol_section="6.3.2(2)",
    columns=(*sced_time("SCEDTimeStamp"), _LAMBDA),
    charted=("systemLambda",),
    price_kind=PriceKind.REAL_TIME,
    prices=("systemLambda",),
)

ADDERS_AND_RESERVES = common.each_run(
    id="np6-323-cd",
    other_eras=eras.ADDERS_BY_RUN,
    eras=eras.adder_layouts(
        *sced_time(),
        _LAMBDA,
        title="Real-Time Price Adders by SCED Interval",
        about="What reliability deployments add to the price of energy and of each service.",
        charted=eras.names_of(eras.RUN_ADDERS),
        prices=("systemLambda", *eras.names_of(eras.RUN_ADDERS)),
    ),
    ercot_type_id=13221,
    title="Real-Time ORDC and Reliability Deployment Price Adders and Reserves by SCED Interval",
    about="The reserves left after each run, and the scarcity adders that they set.",
    area=Area.PUBLIC,
    protocol_section="6.5.7.3(12)",
    columns=(
        Column("BatchID", "batchID", ColumnKind.INTEGER, "The run's time, in seconds since 1970"),
        *sced_time(),
        _LAMBDA,
        *common.in_mw(PRC="Physical Responsive Capability"),
        *_adders(RTORPA="On-Line Reserve Price Adder", RTOFFPA="Off-Line Reserve Price Adder"),
        *common.in_mw(
            RTOLCAP="On-Line reserves",
            RTOFFCAP="Off-Line reserves; zero at the EEA1 level",
            RTOLHSL="HSL of the On-Line Resources that count toward reserves",
            RTBP="Their Base Points",
            RTCLRCAP="Reserves of Controllable Load Resources",
            RTCLRREG="Their Reg-Up",
            RTCLRBP="Their Base Points",
            RTCLRLSL="Their Low Power Consumption",
            RTCLRNS="Their Non-Spin",
            RTNCLRRRS="Responsive Reserve of other Load Resources",
            RTOLNSRS="Non-Spin scheduled on On-Line Resources",
            RTCST30HSL="HSL of Off-Line Resources that can start within 30 minutes",
            RTOFFNSHSL="HSL of Off-Line Resources carrying Non-Spin",
            RTRUCCST30HSL="The part of RTCST30HSL committed by RUC",
        ),
        *_adders(RTORDPA="On-Line Reliability Deployment Price Adder"),
        *eras.DEPLOYED,
        *common.in_mw(
            RTOLLASL="Total LASL of dispatched Resources",
            RTOLHASL="Total HASL of dispatched Resources",
            RTNCLRNSCAP="Non-Spin of non-controllable Load Resources",
            RTNCLRECRS="ECRS of non-controllable Load Resources",
        ),
    ),
    charted=("RTORPA", "RTOFFPA", "RTORDPA"),
    price_kind=PriceKind.REAL_TIME,
    prices=("systemLambda", "RTORPA", "RTOFFPA", "RTORDPA"),
)

DEPLOYMENT_COLUMNS = (
    price("PricingRunLambda", "pricingRunLambda", "Empty if nothing was deployed", DUAL_DECIMALS),
    megawatts("FirmLoadShed", "firmLoadShed", "Firm Load shed, added to the demand"),
    megawatts("DCTieImports", "DCTieImports", "The imports in RTDCTIEIMPORT"),
    megawatts("DCTieExportsCurtailed", "DCTieExportsCurtailed", "The curtailed exports in it"),
    megawatts("TotalAdded", "totalAdded", "All that the pricing run added to the demand"),
)
DEPLOYMENTS = common.each_run(
    id="sced-deployments",
    title="Reliability Deployments by SCED Interval",
    about="The companion of NP6-323: firm Load shed, and the pricing run's System Lambda.",
    area=Area.PUBLIC,
    protocol_section="6.3.2(2), 6.5.7.3.1",
    columns=(*sced_time(), *DEPLOYMENT_COLUMNS),
    charted=("totalAdded", "firmLoadShed"),
)

DEMAND = common.each_run(
    id="sced-demand",
    title="Generation to Be Dispatched, and Regulation",
    about="The load, what SCED adds to it and takes from it, and the Regulation being repaid.",
    area=Area.PUBLIC,
    protocol_section="6.5.7.3(2), (3)",
    columns=(
        *sced_time(),
        megawatts("Load", "load", "Telemetered load at every bus"),
        megawatts("CLRConsumption", "CLRConsumption", "Of the Controllable Load Resources in SCED"),
        megawatts("RegulationDeployed", "regulationDeployed", "Reg-Up less Reg-Down"),
        megawatt_hours("CumulativeRegulation", "cumulativeRegulation", "Its running total"),
        megawatts("RegulationOffset", "regulationOffset", "Added to work that back to zero"),
        megawatts("GTBD", "GTBD", "Generation to be dispatched"),
    ),
    charted=("load", "GTBD"),
)

SERVICE_CAPACITY = common.each_run(
    id="ancillary-service-capacity",
    designs=(ORDC,),
    title="Capacity Providing Ancillary Services",
    about="Each service's telemetered responsibility, by the kind of Resource that carries it.",
    area=Area.PUBLIC,
    protocol_section="6.3.2(2), 6.4.9",
    columns=(
        *sced_time(),
        text("AncillaryType", "ancillaryType", one_of(TELEMETERED_SERVICES)),
        megawatts("OnLineGeneration", "onLineGeneration", "On On-Line Generation Resources"),
        megawatts("OffLineGeneration", "offLineGeneration", "On Off-Line ones"),
        megawatts("ControllableLoad", "controllableLoad", "On Controllable Load Resources"),
        megawatts("OtherLoad", "otherLoad", "On other Load Resources"),
        megawatts("Total", "total", "Capacity providing the service"),
    ),
    key=("ancillaryType",),
    charted=("total",),
)

RESERVE_PRICES = common.each_interval(
    id="np6-324-cd",
    other_eras=eras.ADDERS_BY_INTERVAL,
    eras=(
        Era(
            columns=(*DELIVERY_INTERVAL, *eras.in_cents(eras.ADDERS_BY_INTERVAL), sced_time()[1]),
            charted=eras.names_of(eras.ADDERS_BY_INTERVAL),
            prices=eras.names_of(eras.ADDERS_BY_INTERVAL),
        ),
    ),
    ercot_type_id=13220,
    title="Real-Time Price Adders for 15-Minute Settlement Interval",
    about="Each adder weighted by time over the Settlement Interval.",
    area=Area.PUBLIC,
    protocol_section="6.3.2(2)",
    columns=(
        *DELIVERY_INTERVAL,
        *_adders(
            RTRSVPOR="Reserve Price for On-Line Reserves",
            RTRSVPOFF="Reserve Price for Off-Line Reserves",
            RTRDP="On-Line Reliability Deployment Price",
        ),
        DST_FLAG,
    ),
    charted=("RTRSVPOR", "RTRSVPOFF", "RTRDP"),
    price_kind=PriceKind.REAL_TIME,
    prices=("RTRSVPOR", "RTRSVPOFF", "RTRDP"),
)

SHADOW_PRICES = common.each_run(
    id="np6-86-cd",
    ercot_type_id=12302,
    title="SCED Shadow Prices and Binding Transmission Constraints",
    about="The transmission limits that move prices apart, and what each one costs.",
    area=Area.PUBLIC,
    cadence="Every SCED run with a binding constraint",
    protocol_section="6.3.2(2)",
    columns=(
        *sced_time("SCEDTimeStamp", "repeatedHourFlag"),
        common.CONSTRAINT_ID,
        common.CONSTRAINT,
        common.CONTINGENCY,
        common.SHADOW_PRICE,
        Column("MaxShadowPrice", "maxShadowPrice", ColumnKind.DECIMAL, "Its cap", "$/MW", 2),
        megawatts("Limit", "limit", "The limit"),
        megawatts("Value", "value", "The flow"),
        megawatts("ViolatedMW", "violatedMW", "The flow less the limit"),
        *common.STATIONS,
        common.CCT_STATUS,
    ),
    key=("constraintName", "contingencyName"),
    charted=("shadowPrice",),
    price_kind=PriceKind.REAL_TIME,
    prices=("shadowPrice",),
)

ZONE_LOADS = common.each_run(
    id="sced-zone-loads",
    title="Load by Load Zone and SCED Interval",
    about="The weights of the energy-weighted Load Zone prices, so that anyone can check them.",
    area=Area.PUBLIC,
    protocol_section="6.6.1",
    columns=(
        *sced_time(),
        text("LoadZone", "loadZone", "Load Zone"),
        megawatts("Load", "load", "Load at its energized buses"),
    ),
    key=("loadZone",),
    charted=("load",),
)

SCED_FAILURES = common.each_run(
    id="sced-failures",
    title="SCED Failures and Held Prices",
    about="Each run that posted another run's prices, or none, and why.",
    area=Area.PUBLIC,
    cadence="When SCED fails, and for 15 minutes after",
    schedule=None,
    protocol_section="6.5.9.2(2)",
    columns=(
        *sced_time(),
        text("Outcome", "outcome", "FAILED, SET AS FAILED, or HELD after a failure"),
        moment("PricesFrom", "pricesFrom", "The run whose prices it took, if there was one"),
        text("Reason", "reason", "What happened"),
    ),
)
