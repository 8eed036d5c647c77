"""Settlement's inputs are postings, so every version is kept and only its owner reads it."""

from ercotmis.markets.dayahead.reports.common import SERVICE, hourly
from ercotmis.markets.realtime.reports.common import SETTLEMENT_POINT, each_interval
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.columns import (
    DELIVERY_INTERVAL,
    DST_FLAG,
    OWNER,
    megawatt_hours,
    megawatts,
    text,
)

METER_DATA = each_interval(
    id="meter-data",
    title="Meter Data",
    about="The energy through each settlement meter.",
    area=Area.CERTIFIED,
    cadence="When loaded",
    schedule=None,
    protocol_section="6.6.3.1",
    columns=(
        *DELIVERY_INTERVAL,
        OWNER,
        text("MeterName", "meterName", "Settlement meter"),
        megawatt_hours("MWh", "MWh", "Produced; negative if the site consumed on net"),
        DST_FLAG,
    ),
    key=("meterName",),
    charted=("MWh",),
)

QSE_LOAD = each_interval(
    id="qse-load",
    title="Load by QSE and Load Zone",
    about="The load that each QSE served, which sets its Load Ratio Share.",
    area=Area.CERTIFIED,
    cadence="When loaded",
    schedule=None,
    protocol_section="6.6.2, 6.6.3.2",
    columns=(
        *DELIVERY_INTERVAL,
        OWNER,
        text("LoadZone", "loadZone", "Load Zone"),
        megawatt_hours("MWh", "MWh", "Consumed"),
        DST_FLAG,
    ),
    key=("loadZone",),
    charted=("MWh",),
)

ENERGY_TRADES = each_interval(
    id="energy-trades",
    title="Energy Trades",
    about="What each side of a trade has reported. It counts once both report the same.",
    area=Area.CERTIFIED,
    cadence="When either side reports",
    schedule=None,
    protocol_section="4.4.2",
    columns=(
        *DELIVERY_INTERVAL,
        OWNER,
        SETTLEMENT_POINT,
        text("Buyer", "buyer", "The QSE that buys"),
        text("Seller", "seller", "The QSE that sells"),
        megawatts("BuyerMW", "buyerMW", "As the buyer last reported it"),
        megawatts("SellerMW", "sellerMW", "As the seller last reported it"),
        megawatts("ConfirmedMW", "confirmedMW", "The last that both agreed on, which is settled"),
        DST_FLAG,
    ),
    key=("settlementPoint", "buyer", "seller"),
    charted=("confirmedMW",),
)

OBLIGATIONS = hourly(
    OWNER,
    SERVICE,
    megawatts("Obligation", "obligation", "Its share of the Ancillary Service Plan"),
    text("Basis", "basis", "The day whose load set the share, or the zone shares"),
    id="as-obligations",
    title="Ancillary Service Obligations",
    about="How much of each service a QSE must arrange for itself, or pay the DAM to buy.",
    area=Area.CERTIFIED,
    cadence="By 0600 on the day before",
    protocol_section="4.2.1.2",
    key=("ancillaryType",),
    charted=("obligation",),
)
