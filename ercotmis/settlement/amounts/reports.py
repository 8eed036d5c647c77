"""The report of statement lines."""

from dataclasses import replace

from ercotmis.markets.realtime.reports.common import each_interval
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.columns import (
    DELIVERY_INTERVAL,
    DST_FLAG,
    OWNER,
    Column,
    ColumnKind,
    dollars,
    integer,
    price,
    text,
)
from pricing.rounding import ADDER_DECIMALS, MWH_DECIMALS

_DAY, _HOUR, _ = DELIVERY_INTERVAL
_QUANTITY = Column(
    "Quantity", "quantity", ColumnKind.DECIMAL, "MWh, or MW for an hour", "MWh", MWH_DECIMALS
)

STATEMENT_LINES = each_interval(
    id="statement-lines",
    title="Statement Lines",
    about="What each participant pays or is paid, by charge type, place and interval.",
    area=Area.CERTIFIED,
    cadence="An estimate every hour, and then with each statement",
    schedule=None,
    protocol_section="9.2.2, 9.5.2",
    columns=(
        _DAY,
        _HOUR,
        integer("DeliveryInterval", "deliveryInterval", "1 to 4; empty for an hourly line"),
        DST_FLAG,
        replace(OWNER, csv_name="Participant"),
        text("Statement", "statement", "dam or real-time"),
        text("Run", "run", "estimate, dam, initial, final, true-up or resettlement"),
        text("ChargeType", "chargeType", "Its name in the Protocols, such as RTEIAMT"),
        text("Location", "location", "A Settlement Point, a path or a Resource, if it has one"),
        _QUANTITY,
        price("Price", "price", "The price of that quantity, if it has one", ADDER_DECIMALS),
        dollars("Amount", "amount", "Negative is paid to the participant, and positive charged"),
        dollars("Change", "change", "Since the statement issued before; empty if there was none"),
        integer("Version", "version", "Counts the day's issued statements; 0 for an estimate"),
        text("EstimatedFrom", "estimatedFrom", "What stands in for a missing quantity, if any"),
        text("ResourceName", "resourceName", "The Resources behind the amount, if any"),
        text("SettlementPoint", "settlementPoint", "Where it is priced, or a path's sink"),
        text("Determinants", "determinants", "Every number in its formula"),
    ),
    key=("location", "statement", "chargeType"),
)
