"""Each party's awards and amounts, 4.5.3(1) and 5.2.2.2(9)."""

from typing import Any

from ercotmis.markets.dayahead.reports.common import (
    AMOUNT,
    MCPC,
    SASM_ID,
    SERVICE,
    hourly,
    service_columns,
)
from ercotmis.markets.dayahead.reports.public import GAS_PRICE_DECIMALS, GAS_PRICES
from ercotmis.markets.realtime.reports.common import RESOURCE, SETTLEMENT_POINT, in_mw
from ercotmis.mis.postings.catalogue import Area, Report
from ercotmis.mis.postings.columns import (
    OWNER,
    Column,
    ColumnKind,
    dollars,
    flag,
    megawatts,
    moment,
    price,
    text,
)
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.services import ADDED_SERVICES, ORIGINAL_SERVICES

THREE_PART = "THREE_PART"
ENERGY_ONLY = "ENERGY_ONLY"
BID = "BID"
CAP_DECIMALS = GAS_PRICE_DECIMALS + 1  # a heat rate has one
_AWARD = megawatts("MW", "MW", "Awarded for the hour")
_PATH = (text("Source", "source", "Settlement Point"), text("Sink", "sink", "Settlement Point"))
_SPREAD = price("Price", "price", "The sink's price less the source's")
_LIMITS = in_mw(HSL="High Sustained Limit", LSL="Low Sustained Limit")


def _own(*columns: Column, **report: Any) -> Report:
    return hourly(OWNER, *columns, area=Area.CERTIFIED, **report)


ENERGY_AWARDS = _own(
    SETTLEMENT_POINT,
    text("Kind", "kind", f"{THREE_PART}, {ENERGY_ONLY} or {BID}"),
    text("Name", "name", "The Resource, or the id of the offer or bid"),
    _AWARD,
    price("SettlementPointPrice", "settlementPointPrice", "Day-Ahead Settlement Point Price"),
    AMOUNT,
    id="dam-energy-awards",
    title="DAM Energy Awards",
    about="Energy sold and bought.",
    protocol_section="4.5.3(1)(b), (c)",
    key=("settlementPoint", "kind", "name"),
)
PTP_AWARDS = _own(
    *_PATH,
    text("BidID", "bidID", "The bid's id"),
    _AWARD,
    _SPREAD,
    AMOUNT,
    id="dam-ptp-awards",
    title="DAM PTP Obligation Awards",
    about="PTP Obligations bought.",
    protocol_section="4.5.3(1)(e)",
    key=("source", "bidID"),
)
SERVICE_AWARDS = _own(
    RESOURCE,
    SERVICE,
    _AWARD,
    MCPC,
    AMOUNT,
    id="dam-as-awards",
    title="DAM Ancillary Service Awards",
    about="Ancillary Services sold.",
    protocol_section="4.5.3(1)(a)",
    key=("resourceName", "ancillaryType"),
)
SERVICE_ONLY_AWARDS = _own(
    SERVICE,
    text("OfferID", "offerID", "The offer's id"),
    _AWARD,
    MCPC,
    AMOUNT,
    id="dam-as-only-awards",
    designs=(CO_OPTIMIZED,),
    title="DAM Ancillary Service Only Awards",
    about="Ancillary Services sold with no Resource behind them, and bought back in real time.",
    protocol_section="4.4.7.2.3",
    key=("ancillaryType", "offerID"),
)
MAKE_WHOLE = _own(
    RESOURCE,
    moment("CommitmentStart", "commitmentStart", "The start of the commitment period"),
    text("Train", "train", "The Combined Cycle Train, or the Resource itself"),
    _AWARD,
    dollars("StartupCost", "startupCost", "As offered, up to its cap"),
    dollars("MinEnergyCost", "minEnergyCost", "As offered, up to its cap"),
    dollars("IncrementalCost", "incrementalCost", "Of the energy above LSL, up to any cap"),
    dollars("Revenue", "revenue", "From energy and Ancillary Services"),
    AMOUNT,
    id="dam-make-whole",
    title="Day-Ahead Make-Whole Amounts",
    about="What a commitment period's revenue leaves of its costs, spread by awarded MW.",
    protocol_section="4.5.1(7)",
    key=("resourceName",),
    # A day that cleared under the flat caps has none of these.
    other_eras=(
        text("Category", "category", "The Resource's category of generic caps"),
        GAS_PRICES.column("gasPrice"),
        dollars("StartupCap", "startupCap", "Its verifiable cost, or else the generic cap"),
        price("MinEnergyCap", "minEnergyCap", "Likewise. Empty if there is none", CAP_DECIMALS),
        price("OfferCurveCap", "offerCurveCap", "The generic cap on its curve", CAP_DECIMALS),
    ),
)
CRR_AMOUNTS = _own(
    text("CRRID", "CRRID", "The CRR"),
    *_PATH,
    flag("Option", "option", "Set for a PTP Option, which is never charged"),
    megawatts("MW", "MW", "Held"),
    megawatts("Oversold", "oversold", "By the Simultaneous Feasibility Test"),
    text("PricedBy", "pricedBy", "DAM, or RT in an hour with no Day-Ahead prices"),
    _SPREAD,
    AMOUNT,
    id="crr-amounts",
    title="CRR Quantities and Amounts",
    about="Each CRR's oversold MW, and its payment before any deration.",
    cadence="Before each DAM, and again with its prices",
    protocol_section="4.5.1(2), (9), (12)",
    key=("CRRID",),
)
SASM_AWARDS = _own(
    SASM_ID,
    RESOURCE,
    SERVICE,
    _AWARD,
    MCPC,
    AMOUNT,
    moment("FirstHour", "firstHour", "The start of the award's first hour"),
    moment("LastHour", "lastHour", "The start of its last"),
    id="sasm-awards",
    designs=(ORDC,),
    title="SASM Awards",
    about="Ancillary Services sold in a SASM, or at once under a Watch.",
    cadence="With each SASM",
    protocol_section="5.2.2.2(9)",
    key=("resourceName", "ancillaryType", "SASMID"),
)
ASSIGNMENTS = _own(
    RESOURCE,
    SERVICE,
    text("Source", "source", "HRUC or ASSIGNED"),
    megawatts("MW", "MW", "To be provided"),
    megawatts("Declined", "declined", "Declined for an equipment limit"),
    id="as-assignments",
    designs=(ORDC,),
    title="Ancillary Service Assignments",
    about="Services that no market could buy, and that a Resource is instructed to provide.",
    cadence="When assigned or declined",
    protocol_section="6.5.9.3.3(4)(b), (c)",
    key=("resourceName", "ancillaryType", "source"),
)
COMMITMENTS = _own(
    RESOURCE,
    *_LIMITS,
    moment("RunTime", "runTime", "When the HRUC ran"),
    id="hruc-commitments",
    title="HRUC Commitments",
    about="The hours for which a Resource is committed, and is to telemeter ONRUC.",
    cadence="With each HRUC that commits",
    protocol_section="6.3.2(2)",
    key=("resourceName",),
)
QUICK_STARTS = _own(
    RESOURCE,
    *_LIMITS,
    Column("StartHours", "startHours", ColumnKind.DECIMAL, "From the instruction to LSL", "h", 2),
    id="hruc-quick-starts",
    title="Off-Line Resources That Can Start Within an Hour",
    about="As each HRUC found them, for the hour after it.",
    cadence="Every hour that has COPs ahead of it",
    protocol_section="6.3.2(2)",
    key=("resourceName",),
)
COP_SNAPSHOT = _own(
    RESOURCE,
    text("Status", "resourceStatus", "Planned Resource Status"),
    *_LIMITS,
    *service_columns(ORIGINAL_SERVICES),
    moment("SnapshotTime", "snapshotTime", "When it was taken"),
    id="hruc-cop-snapshot",
    designs=(ORDC,),
    title="COP Snapshot",
    about="The plans as they stood just before the HRUC for the next day.",
    cadence="With an HRUC for the next day",
    protocol_section="5.2.2.2(11)(b)",
    key=("resourceName", "snapshotTime"),
    other_eras=service_columns(ADDED_SERVICES),
)
