"""Making a site the demo of a case, and holding later commands to that case."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from ercotmis.core.packing import pack
from ercotmis.demo.cases.load_files import read_load
from ercotmis.demo.cases.reading import ReadCase, read_case
from ercotmis.demo.cases.system import LOAD_COMPANY, CaseSystem
from ercotmis.demo.designs import FIRST_DAY
from ercotmis.demo.models import DemoMarket, SimulatedCase
from ercotmis.markets.inputs.models import NetworkModel
from ercotmis.markets.intake.network_import import put_in_force
from ercotmis.markets.intake.network_model import OwnMarket
from ercotmis.rules.rulebook.in_force import rules_at
from ercotmis.settlement.inputs.registration import register_zone_shares
from pricing import InvalidInput, Rules
from pricing.rules.market_time import day_start
from pricing.rules.system_size import ERCOT_SIZE_MW

# In a small system one unit is a large share of the cost, and ERCOT's gap takes minutes to prove.
_DAM_SEARCH: dict[str, Any] = {"dam_gap": 0.02, "dam_time_limit_seconds": 30.0}
_THIN_TIMES_LEVEL = 2  # reserves under which the demand curves add hundreds of dollars
_ELSEWHERE = "Leave it out to go on with this one, or give a new market another ERCOTMIS_HOME."


@dataclass(frozen=True, kw_only=True)
class CaseChoice:
    """What a command's flags ask for. With none of them, a new demo is the Texas one."""

    case: Path | None = None
    load: Path | None = None
    companies: int | None = None

    def __bool__(self) -> bool:
        return any((self.case, self.load, self.companies))


def create_case_market(choice: CaseChoice, design: str | None, now: datetime) -> list[str]:
    """Import a case so that any day can be simulated. Say what was made of it, a line each."""
    if not choice.case:
        raise InvalidInput("--load and --companies go with --case, which names a MATPOWER case.")
    case = read_case(choice.case, choice.companies, rules_at(now))
    system, load_notes = case.system, ["Load has the usual daily shape, and peaks at the case's."]
    if choice.load:
        file_load, load_notes = read_load(choice.load, case.market.network, system.case_load_mw)
        system = replace(system, file_load=file_load)

    market = _at_its_peak(case.market, system)
    market.companies[LOAD_COMPANY] = "Load-serving company"
    first_rules = _DAM_SEARCH | ({"market_design": design} if design else {})
    put_in_force(
        market, case.name, day_start(FIRST_DAY), None, retire=False, first_rules=first_rules
    )
    network_model = NetworkModel.objects.get()
    DemoMarket.objects.create(network_model=network_model)
    SimulatedCase.objects.create(
        network_model=network_model,
        name=case.name,
        digest=case.digest,
        load_name=choice.load.name[:200] if choice.load else "",
        document=pack(system),
    )
    for zone in market.network.load_zones:
        register_zone_shares(
            None,
            now,
            load_zone=zone,
            shares={LOAD_COMPANY: Decimal(1)},
            first_day=FIRST_DAY,
            reason="One company serves all the load.",
        )
    rules = rules_at(now)
    return [*_summary(case, system, rules), *load_notes, *_scaling(market, rules), *case.notes]


def require_same_case(choice: CaseChoice, now: datetime) -> None:
    """Refuse flags that ask an existing demo for another market than it has."""
    if not choice:
        return
    stored = SimulatedCase.objects.first()
    if not stored:
        raise InvalidInput(
            "This site runs the Texas demo, so it takes no --case, --load or --companies. Leave"
            " them out, or give the case another ERCOTMIS_HOME."
        )
    system = stored.system
    if choice.case and read_case(choice.case, None, rules_at(now)).digest != stored.digest:
        raise InvalidInput(
            f"This site runs {stored.name} as it was first read, and --case {choice.case} differs"
            f" from that. {_ELSEWHERE}"
        )
    count = len(system.generating_companies)
    if choice.companies not in (None, count):
        raise InvalidInput(
            f"This site has {count} generating companies, and --companies only chooses those of a"
            f" new one. {_ELSEWHERE}"
        )
    if choice.load:
        file_load, _ = read_load(choice.load, stored.network_model.network, system.case_load_mw)
        if file_load != system.file_load:
            present = f"the load of {stored.load_name}" if stored.load_name else "the usual shape"
            raise InvalidInput(
                f"This site runs {stored.name} with {present}, and --load {choice.load} differs"
                f" from that. {_ELSEWHERE}"
            )


def _at_its_peak(market: OwnMarket, system: CaseSystem) -> OwnMarket:
    """Have the import size the market by the load that it will really have."""
    _, peak = system.extremes()
    by_bus = zip(market.network.buses, system.load_mw(peak).tolist(), strict=True)
    buses = tuple(replace(bus, case_load_mw=mw) for bus, mw in by_bus)
    return replace(market, network=replace(market.network, buses=buses))


def _summary(case: ReadCase, system: CaseSystem, rules: Rules) -> Iterator[str]:
    network = case.market.network
    least_mw, most_mw = map(system.total_mw, system.extremes())
    companies = system.generating_companies
    owners = f"{companies[0]} to {companies[-1]}" if len(companies) > 1 else companies[0]
    yield (
        f"{case.name}: {len(network.buses):,} buses, {len(network.branches):,} branches, and"
        f" {system.capacity_mw:,.1f} MW in {len(system.units):,} Resources, owned by {owners}."
    )
    yield f"The company {LOAD_COMPANY} serves from {least_mw:,.1f} to {most_mw:,.1f} MW."
    if most_mw > system.capacity_mw:
        yield "That is more than the units can make, so the peak will have shortage prices."
    elif most_mw + _THIN_TIMES_LEVEL * rules.minimum_contingency_mw > system.capacity_mw:
        yield "That leaves few reserves, so the peak will have scarcity prices."
    if least_mw < min(unit.lsl_mw for unit in system.units):
        yield "No unit can run as low as the lightest load, so prices will fall to the floor."


def _scaling(market: OwnMarket, rules: Rules) -> Iterator[str]:
    if rules.system_scale != 1:
        yield (
            f"For a system of {market.size_mw:,.1f} MW against ERCOT's {ERCOT_SIZE_MW:,.0f}, the"
            " reserve levels and errors, demand curves, penalty steps and Ancillary Service Plan"
            f" are scaled by {rules.system_scale:g}. The minimum contingency level is"
            f" {rules.minimum_contingency_mw:,g} MW."
        )
