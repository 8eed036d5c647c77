"""Which market a site simulates."""

from ercotmis.demo.cases.market import CaseMarket
from ercotmis.demo.models import SimulatedCase
from ercotmis.demo.simulated import SimulatedMarket
from ercotmis.demo.texas_market import TexasMarket


def simulated_market() -> SimulatedMarket:
    """Give the market of this demo: that of its case if it was made with one, or else Texas."""
    case = SimulatedCase.objects.defer("document").first()
    return CaseMarket(case) if case else TexasMarket()
