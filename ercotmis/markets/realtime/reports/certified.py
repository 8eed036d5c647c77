"""Real-time reports in the Certified area."""

from ercotmis.markets.realtime.reports import common, eras
from ercotmis.mis.postings.catalogue import Area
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
    price,
    sced_time,
    text,
)
from pricing.rounding import ADDER_DECIMALS
from pricing.rules.design_names import ORDC
from pricing.rules.finality import PriceKind

_METER = text("MeterName", "meterName", "Settlement meter")
_MITIGATED = Column(
    "Mitigated", "mitigated", ColumnKind.FLAG, "Set if the offer was subject to its cap"
)

_BASE_POINT_COLUMNS = (
    *sced_time(),
    OWNER,
    common.RESOURCE,
    text("Status", "status", "Telemetered Resource Status"),
    megawatts("BasePoint", "basePoint", "Base Point"),
    megawatts("TelemeteredNetOutput", "telemeteredNetOutput", "Output when the run began"),
    megawatts("HSL", "HSL", "High Sustained Limit"),
    megawatts("HASL", "HASL", "High Ancillary Service Limit"),
    megawatts("HDL", "HDL", "High Dispatch Limit"),
    megawatts("LSL", "LSL", "Low Sustained Limit"),
    megawatts("LASL", "LASL", "Low Ancillary Service Limit"),
    megawatts("LDL", "LDL", "Low Dispatch Limit"),
    common.SETTLEMENT_POINT,
    common.PROXY,
    _MITIGATED,
    megawatts("RegulationDeployed", "regulationDeployed", "Its Reg-Up less its Reg-Down"),
)
BASE_POINTS = common.each_run(
    id="sced-base-points",
    title="SCED Base Points",
    about="The output that each dispatched Resource was sent to, and its limits.",
    area=Area.CERTIFIED,
    protocol_section="6.3.2(2)",
    columns=_BASE_POINT_COLUMNS,
    eras=(eras.without_service_limits(_BASE_POINT_COLUMNS),),
    key=("resourceName",),
    charted=("basePoint",),
)

OFFER_CURVES = common.each_run(
    id="sced-offer-curves",
    title="Energy Offer Curves Used by SCED",
    about="Each Resource's curve in both steps, as [MW, price] points, with proxy curves marked.",
    area=Area.CERTIFIED,
    protocol_section="6.5.7.3(4), (9), (10)",
    columns=(
        *sced_time(),
        OWNER,
        common.RESOURCE,
        common.PROXY,
        _MITIGATED,
        price("ReferenceLMP", "referenceLMP", "The step 1 LMP at its Resource Node"),
        Column("SCED1Curve", "SCED1Curve", ColumnKind.CURVE, "As submitted, with any proxy points"),
        Column("SCED2Curve", "SCED2Curve", ColumnKind.CURVE, "After the mitigated floor and cap"),
    ),
    key=("resourceName",),
    charted=("referenceLMP",),
)

METERED_PRICES = common.each_interval(
    id="rt-metered-prices",
    title="Real-Time Prices for Energy Metered",
    about="The price at each meter: LMPs weighted by the Base Points behind it, plus the adders.",
    area=Area.CERTIFIED,
    protocol_section="6.6.3.1",
    columns=(
        *DELIVERY_INTERVAL,
        OWNER,
        _METER,
        common.SETTLEMENT_POINT,
        price("RTRMPR", "RTRMPR", "Real-Time price for the energy metered"),
        DST_FLAG,
    ),
    key=("meterName",),
    charted=("RTRMPR",),
    price_kind=PriceKind.REAL_TIME,
    prices=("RTRMPR",),
)

INSTRUCTIONS = common.each_run(
    id="emergency-base-points",
    title="Emergency Base Points",
    about="The output, or a load's consumption, that an operator instructed in a SCED failure.",
    area=Area.CERTIFIED,
    cadence="When issued or withdrawn",
    schedule=None,
    protocol_section="6.5.9.2(3)",
    columns=(
        *sced_time(),
        OWNER,
        common.RESOURCE,
        Column(
            "InstructionID", "instructionID", ColumnKind.INTEGER, "The instruction to acknowledge"
        ),
        megawatts("BasePoint", "basePoint", "Emergency Base Point"),
        moment("EndTime", "endTime", "When it ends, or was withdrawn"),
    ),
    key=("resourceName", "instructionID"),
    charted=("basePoint",),
)

EMERGENCY_AMOUNTS = common.each_interval(
    id="emergency-operations-amounts",
    title="Emergency Operations Amounts (Estimates)",
    about="What is owed for Base Points that were inconsistent with the price.",
    area=Area.CERTIFIED,
    cadence="With a correction under 6.3(5)(c)",
    schedule=None,
    protocol_section="6.6.9.1",
    columns=(
        *DELIVERY_INTERVAL,
        OWNER,
        common.RESOURCE,
        megawatts("BP", "BP", "The last Base Point before the override"),
        megawatt_hours("AEBP", "AEBP", "Energy instructed"),
        megawatt_hours("RTMG", "RTMG", "Energy produced, or consumed by a load, from telemetry"),
        price("EBPWAPR", "EBPWAPR", "That energy's offer within its mitigated cap, or its bid"),
        price("RTSPP", "RTSPP", "The Settlement Point Price"),
        dollars("EMREAMT", "EMREAMT", "The amount; negative is a payment to the QSE"),
        DST_FLAG,
    ),
    key=("resourceName",),
    charted=("EMREAMT",),
)

_LOAD_COLUMNS = (
    *sced_time(),
    OWNER,
    common.RESOURCE,
    text("LoadZone", "loadZone", "The zone that its bid is spread over"),
    text("Status", "status", "Telemetered Resource Status"),
    megawatts("BasePoint", "basePoint", "Base Point"),
    megawatts("Consumption", "consumption", "Consumption when the run began"),
    megawatts("ScheduledConsumption", "scheduledConsumption", "Scheduled Power Consumption"),
    *common.in_mw(
        MPC="Maximum Power Consumption",
        HASL="High Ancillary Service Limit",
        HDL="High Dispatch Limit",
        LPC="Low Power Consumption",
        LASL="Low Ancillary Service Limit",
        LDL="Low Dispatch Limit",
    ),
    common.PROXY,
    flag("Overridden", "overridden", "Set if an operator replaced some of its telemetry"),
    Column("Bid", "bid", ColumnKind.CURVE, "As submitted, with any proxy points"),
)
LOAD_BASE_POINTS = common.each_run(
    id="sced-load-base-points",
    title="SCED Base Points of Controllable Load Resources",
    about="The consumption that each was sent to, its limits, and the bid that SCED used.",
    area=Area.CERTIFIED,
    protocol_section="6.5.7.3(6) to (8), (16)",
    columns=_LOAD_COLUMNS,
    eras=(eras.without_service_limits(_LOAD_COLUMNS),),
    key=("resourceName",),
    charted=("basePoint",),
)

DEPLOYMENT_INSTRUCTIONS = common.each_run(
    id="deployment-instructions",
    title="Reliability Deployment Instructions",
    about="RUC and RMR commitments and Load Resource deployments, with each change and recall.",
    area=Area.CERTIFIED,
    cadence="When issued, changed or recalled",
    schedule=None,
    protocol_section="6.5.7.3.1(1)",
    columns=(
        *sced_time(),
        OWNER,
        common.RESOURCE,
        integer("DeploymentID", "deploymentID", "The deployment"),
        text("Category", "category", "ruc, rmr or load_resources"),
        flag("Deployed", "deployed", "Not set for a recall"),
        megawatts("MW", "MW", "A Load Resource's share of the deployment"),
        moment("StartTime", "startTime", "When it takes effect"),
        moment("EndTime", "endTime", "When it ends, if that is known"),
    ),
    key=("resourceName", "deploymentID"),
)

QSE_RESERVES = common.each_run(
    id="sced-qse-reserves",
    designs=(ORDC,),
    title="Reserves and Ancillary Service Responsibility by QSE",
    about="The quantities of the Ancillary Service imbalance, after each run.",
    area=Area.CERTIFIED,
    protocol_section="6.7.4",
    columns=(
        *sced_time(),
        OWNER,
        megawatts("OnLineCapacity", "onLineCapacity", "On-Line reserves"),
        megawatts("OnLineResponsibility", "onLineResponsibility", "Reg-Up, RRS and Non-Spin there"),
        megawatts(
            "OffLineCapacity", "offLineCapacity", "Off-Line reserves; zero at the EEA1 level"
        ),
        megawatts("OffLineResponsibility", "offLineResponsibility", "Non-Spin there"),
    ),
    key=(OWNER.name,),
    charted=("onLineCapacity",),
)

IMBALANCE = common.each_interval(
    id="as-imbalance-amounts",
    designs=(ORDC,),
    title="Ancillary Service Imbalance Amounts (Estimates)",
    about="The adders, paid on reserves beyond a QSE's responsibility and charged on a shortfall.",
    area=Area.CERTIFIED,
    protocol_section="6.5.7.3(12), 6.7.4",
    columns=(
        *DELIVERY_INTERVAL,
        OWNER,
        megawatt_hours("RTASOLIMB", "RTASOLIMB", "On-Line reserves less responsibility"),
        megawatt_hours("RTASOFFIMB", "RTASOFFIMB", "Off-Line reserves less responsibility"),
        *(
            price(name, name, "From NP6-324", ADDER_DECIMALS)
            for name in ("RTRSVPOR", "RTRSVPOFF", "RTRDP")
        ),
        dollars("RTASIAMT", "RTASIAMT", "For the reserve prices; negative is a payment to the QSE"),
        dollars("RTRDASIAMT", "RTRDASIAMT", "For the deployment price"),
        DST_FLAG,
    ),
    key=(OWNER.name,),
    charted=("RTASIAMT",),
)
