"""The report that explains an MCPC to the QSE whose offer set it."""

from ercotmis.markets.realtime.reports import common
from ercotmis.markets.realtime.reports.co_optimized import SERVICE, SERVICE_OFFERS
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.columns import OWNER, Column, ColumnKind, price, sced_time
from pricing.rounding import LMP_DECIMALS
from pricing.rules.design_names import CO_OPTIMIZED


def _part(csv_name: str, name: str, about: str) -> Column:
    return Column(csv_name, name, ColumnKind.DECIMAL, about, "$/MW", LMP_DECIMALS)


MARGINAL_OFFERS = common.each_run(
    id="sced-as-marginal-offers",
    designs=(CO_OPTIMIZED,),
    title="Marginal Ancillary Service Offers",
    about="The offer that set each uncapped MCPC, and what its Resource gave up to provide it.",
    area=Area.CERTIFIED,
    cadence="Every SCED run in which an offer set an MCPC",
    protocol_section="6.5.7.3",
    columns=(
        *sced_time(),
        OWNER,
        SERVICE,
        common.RESOURCE,
        SERVICE_OFFERS.column("block"),
        SERVICE_OFFERS.column("proxy"),
        _part("OfferPrice", "offerPrice", "The block's price for the service"),
        _part("EnergyGivenUp", "energyGivenUp", "Profit on energy lost for each MW of it"),
        _part("ServicesGivenUp", "servicesGivenUp", "Profit on other services lost likewise"),
        price("LMP", "LMP", "At the Resource, before the cap; empty if it sells no energy"),
        price("EnergyOfferPrice", "energyOfferPrice", "Of the energy given up, if any was"),
        Column(
            "EnergyPerMW",
            "energyPerMW",
            ColumnKind.DECIMAL,
            "Energy displaced by each MW of the service",
            "MW/MW",
            4,
        ),
    ),
    key=(SERVICE.name,),
    charted=("offerPrice",),
)
