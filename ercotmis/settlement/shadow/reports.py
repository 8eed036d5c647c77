"""A company's own quantities are postings, so every version is kept and only it reads them."""

from ercotmis.markets.dayahead.reports.common import SERVICE, hourly
from ercotmis.markets.realtime.reports.common import SETTLEMENT_POINT, each_interval, each_run
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.columns import (
    DELIVERY_INTERVAL,
    DST_FLAG,
    OWNER,
    megawatt_hours,
    megawatts,
    sced_time,
    text,
)

SOLD = "sold"
BOUGHT = "bought"
AWARDED = "awarded"  # to a Resource
AS_ONLY = "as-only"
SELF_ARRANGED = "self-arranged"
FILE = text("File", "file", "The id of the upload that gave it")
_SIDE = text("Side", "side", f"{SOLD} or {BOUGHT}")
_NAME = text("Name", "name", "The company's own name for it, if any")
_MW = megawatts("MW", "MW", "Empty if its file was taken back")
_WHEN_UPLOADED = "When a trader uploads a file, or takes one back"

SHADOW_METER_DATA = each_interval(
    id="shadow-meter-data",
    title="Shadow Settlement: Meter Data",
    about="A company's own generation at Resource Nodes, and its load at Load Zones.",
    area=Area.CERTIFIED,
    cadence=_WHEN_UPLOADED,
    schedule=None,
    protocol_section="6.6.3",
    columns=(
        *DELIVERY_INTERVAL,
        OWNER,
        SETTLEMENT_POINT,
        _NAME,
        megawatt_hours("MWh", "MWh", "Made, or consumed at a zone; empty if taken back"),
        FILE,
        DST_FLAG,
    ),
    key=("settlementPoint", "name"),
)
SHADOW_DAM_AWARDS = hourly(
    OWNER,
    SETTLEMENT_POINT,
    _SIDE,
    _NAME,
    _MW,
    FILE,
    id="shadow-dam-awards",
    title="Shadow Settlement: DAM Energy Awards",
    about="The energy that a company says it sold and bought in the DAM.",
    area=Area.CERTIFIED,
    cadence=_WHEN_UPLOADED,
    protocol_section="4.6.2",
    key=("settlementPoint", "side", "name"),
)
SHADOW_PTP_AWARDS = hourly(
    OWNER,
    text("Source", "source", "Settlement Point"),
    text("Sink", "sink", "Settlement Point"),
    _NAME,
    _MW,
    FILE,
    id="shadow-ptp-awards",
    title="Shadow Settlement: PTP Obligation Awards",
    about="The PTP Obligations that a company says it bought in the DAM.",
    area=Area.CERTIFIED,
    cadence=_WHEN_UPLOADED,
    protocol_section="4.6.3",
    key=("source", "sink", "name"),
)
SHADOW_TRADES = each_interval(
    id="shadow-trades",
    title="Shadow Settlement: Energy Trades",
    about="The energy that a company says it sold and bought in trades.",
    area=Area.CERTIFIED,
    cadence=_WHEN_UPLOADED,
    schedule=None,
    protocol_section="4.4.2",
    columns=(*DELIVERY_INTERVAL, OWNER, SETTLEMENT_POINT, _SIDE, _NAME, _MW, FILE, DST_FLAG),
    key=("settlementPoint", "side", "name"),
)
SHADOW_DAM_SERVICES = hourly(
    OWNER,
    SERVICE,
    text("Position", "position", f"{AWARDED}, {AS_ONLY} or {SELF_ARRANGED}"),
    _NAME,
    _MW,
    FILE,
    id="shadow-dam-services",
    title="Shadow Settlement: DAM Ancillary Services",
    about="The Ancillary Services that a company says it sold in the DAM, or self-arranged.",
    area=Area.CERTIFIED,
    cadence=_WHEN_UPLOADED,
    protocol_section="4.6.4.1",
    key=(SERVICE.name, "position", "name"),
)
SHADOW_INTERVAL_SERVICES = each_interval(
    id="shadow-rt-services",
    title="Shadow Settlement: Real-Time Service Awards by Interval",
    about="The mean MW of each Ancillary Service that a company says it was awarded in real time.",
    area=Area.CERTIFIED,
    cadence=_WHEN_UPLOADED,
    schedule=None,
    protocol_section="6.7.2",
    columns=(*DELIVERY_INTERVAL, OWNER, SERVICE, _NAME, _MW, FILE, DST_FLAG),
    key=(SERVICE.name, "name"),
)
SHADOW_RUN_SERVICES = each_run(
    id="shadow-sced-services",
    title="Shadow Settlement: Real-Time Service Awards by SCED Run",
    about="The MW of each Ancillary Service that a company says each SCED run awarded it.",
    area=Area.CERTIFIED,
    cadence=_WHEN_UPLOADED,
    schedule=None,
    protocol_section="6.7.2",
    columns=(*sced_time(), OWNER, SERVICE, _NAME, _MW, FILE),
    key=(SERVICE.name, "name"),
)
