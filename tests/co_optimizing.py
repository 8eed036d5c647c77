"""The two-bus site of `tests.sites`, under the co-optimized design.

After `create_market()`, a run on `snapshot()` has a load of 120 MW and no congestion:

    WEST_UNIT (ALPHA)   100 MW at $20, RRS at $2         Base Point 70, and all 30 MW of RRS
    EAST_UNIT (BRAVO)   200 MW at $50, Non-Spin at $1    Base Point 50, and all the Non-Spin

So System Lambda is $50. The MCPC of RRS is $32: its offer, plus $30 of energy given up. That of
Non-Spin is $1. The other three services have no Plan and no provider.
"""

from datetime import date, timedelta

import polars as pl
import polars.selectors as cs

from ercotmis.core.jobs.models import Lane
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.markets.inputs.submissions import save
from ercotmis.markets.realtime import deployments
from ercotmis.markets.realtime.reports.demand_curves import PLAN
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting, records_table
from ercotmis.rules.rulebook.models import RuleChange
from pricing import EnergyOffer, LoadReserves
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, hours_of
from pricing.rules.services import Service
from tests import sites
from tests.markets import NOON, curve, telemetry
from tests.sites import LONG_AGO

DAY = date(2025, 7, 15)  # that of NOON
LEVEL_MW = 30.0  # the minimum contingency level, a hundredth of ERCOT's
PLAN_MW = {Service.RRS: 30, Service.NSPIN: 30}
_FAR_AHEAD = NOON + timedelta(days=3650)
_OWNERS = {"WEST_UNIT": "ALPHA", "EAST_UNIT": "BRAVO", "BATTERY": "ALPHA"}


def create_market(since=DAY, *, battery=False):
    """The market is co-optimized from one day on, or never if that is None.

    ALPHA's BATTERY, in the west, has ±20 MW and 40 MWh. It buys at $5, sells at $100, and may
    provide only ECRS, which it offers at $3.
    """
    load_network("Two buses", sites.NETWORK, LONG_AGO)
    resources = [
        sites.registration("WEST", services=["RRS"]),
        sites.registration("EAST", services=["NSPIN"]),
    ]
    if battery:
        terms = {"kind": "storage", "meter": "BATTERY_METER", "storage_mwh": 40}
        resources.append(sites.registration("WEST", name="BATTERY", services=["ECRS"], **terms))
    register_resources(resources, LONG_AGO)
    for side, (_, price) in sites.UNITS.items():
        sites.offer(side, price)
    offer_services("WEST_UNIT", 100, RRS=2)
    offer_services("EAST_UNIT", 200, NSPIN=1)
    if battery:
        steps = curve((-20, 5), (0, 5), (0, 100), (20, 100))
        _enter("BATTERY", EntryKind.ENERGY_OFFER_CURVE, EnergyOffer(curve=steps), LONG_AGO)
        offer_services("BATTERY", 40, ECRS=3)
    if since:
        switch(since)


def switch(since):
    set_rule("minimum_contingency_mw", LEVEL_MW, since)
    set_rule("market_design", CO_OPTIMIZED, since)
    post_plan(since)


def set_rule(name, value, since=DAY):
    """With no notice, and for any day."""
    RuleChange.objects.create(name=name, value=value, since=since, reason="Test", made_at=LONG_AGO)


def post_plan(day=DAY, **mw):
    """Post `PLAN_MW` with any changes, as `RRS=40`. No DAM follows, and later days borrow it."""
    plan_mw = PLAN_MW | {Service(code): each for code, each in mw.items()}
    rows = (
        {TIME: hour, "ancillaryType": service.value, "quantity": each}
        for hour in hours_of(day)
        for service, each in plan_mw.items()
    )
    posting({PLAN: records_table(PLAN, rows)})(LONG_AGO)


def offer_services(name, mw, now=LONG_AGO, label="1", **prices):
    """One block, for ever, with a price by code: `RRS=2`."""
    priced = tuple((Service(code), float(price)) for code, price in prices.items())
    _enter(name, EntryKind.AS_OFFER, ServiceOffer(mw=mw, prices=priced), now, label)


def _enter(name, kind, value, now, label=""):
    save(_OWNERS[name], [Item(name, kind, LONG_AGO, _FAR_AHEAD, value, label)], now, None)


def snapshot(load_mw=(70, 50), soc_mwh=None, west=None, east=None, **changes):
    """Give `soc_mwh` if there is a battery. `west` and `east` change those units' telemetry."""
    resources = {
        "WEST_UNIT": telemetry(**{"rrs_capability_mw": 100.0} | (west or {})),
        "EAST_UNIT": telemetry(**{"hsl_mw": 200.0} | (east or {})),
    }
    if soc_mwh is not None:
        resources["BATTERY"] = telemetry(lsl_mw=-20.0, hsl_mw=20.0, soc_mwh=soc_mwh)
    usual = {"resources": resources, "load_reserves": LoadReserves()}
    return sites.snapshot(load_mw, **usual | changes)


def run(*snapshots, start=NOON, lanes=(Lane.REALTIME,)):
    """As `sites.run`, by default with only SCED, the 15-minute prices and the monitor."""
    sites.run(*snapshots, start=start, lanes=lanes)


def deploy_ers(mw, now=NOON):
    """With a load of 60 MW, 60 MW of it make both RTRDPA and the adder of RRS $30."""
    return deployments.start(None, now, category="ers", name="GROUP", mw=mw, reason="Test")


def posted(report, *names, start=NOON - 12 * HOUR, end=NOON + 36 * HOUR, **equal_to):
    """A report's values as jobs read them, in time order: a list of one column, or else of rows."""
    rows = posted_rows(report, start, end).sort(report.row_key)
    rows = rows.filter(**equal_to) if equal_to else rows
    rows = rows.select(names).cast({cs.decimal(): pl.Float64})
    return rows.to_series().to_list() if len(names) == 1 else rows.rows()
