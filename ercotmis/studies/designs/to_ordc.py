"""A co-optimized run's inputs, as the ORDC design would have had them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from ercotmis.markets.inputs.readings import read_under
from ercotmis.markets.realtime.cooptimized.posted import awards_of_run
from ercotmis.studies.designs.records import MarketRecords, ServiceMw
from ercotmis.studies.designs.responsibilities import carrying
from ercotmis.studies.designs.states import State, with_states
from pricing import ResourceState, Rules, ScedInputs, Service, Status
from pricing.realtime.cooptimized.eligibility import AwardLimits
from pricing.rules.design_names import ORDC

_ByName = defaultdict[str, dict[Service, float]]


def under_the_ordc(
    inputs: ScedInputs, rules: Rules, records: MarketRecords, *, has_ecrs: bool
) -> ScedInputs:
    """Give each Resource this design's status and a responsibility, and drop what it lacks.

    `rules` are the run's own. ECRS is carried as RRS, which is as fast, unless a DAM of this
    design is to buy none.
    """
    registered = records.registered_at(inputs.timestamp)
    owed_mw = _owed_mw(inputs, rules, records)

    def restated(state: State) -> State:
        name = state.resource.name
        wanted_mw = owed_mw[name]
        ecrs_mw = wanted_mw.pop(Service.ECRS, 0.0)
        if has_ecrs and ecrs_mw:
            wanted_mw[Service.RRS] = wanted_mw.get(Service.RRS, 0.0) + ecrs_mw
        telemetry = read_under(ORDC, state.telemetry, registered[name])
        return carrying(replace(state, telemetry=telemetry, service_offers=()), wanted_mw)

    return replace(with_states(inputs, restated, restated), demand_curves=(), standing_awards=())


def _owed_mw(inputs: ScedInputs, rules: Rules, records: MarketRecords) -> _ByName:
    """What each Resource sold in the DAM or, in an hour without one, was last awarded by SCED."""
    moment = inputs.timestamp
    standing_mw: _ByName = defaultdict(dict)
    for name, service, mw in inputs.standing_awards or awards_of_run(moment):
        standing_mw[name][service] = mw
    able_mw = _able_mw(inputs, rules, standing_mw)
    sold_mw = records.dam_awards_mw(moment)
    awarded_mw = sold_mw or standing_mw

    owed_mw: _ByName = defaultdict(dict)
    for name, own_mw in awarded_mw.items():
        able = able_mw.get(name, {})
        owed_mw[name] = {each: min(mw, able[each]) for each, mw in own_mw.items() if each in able}
    if sold_mw:
        registered = records.registered_at(moment)
        for qse, arranged_mw in records.self_arranged_mw(moment).items():
            own = {name: mw for name, mw in able_mw.items() if registered[name].qse_id == qse}
            _add_self_arranged(owed_mw, arranged_mw, own, standing_mw)
        _add_armed_loads(owed_mw, inputs, standing_mw)
    return owed_mw


def _able_mw(inputs: ScedInputs, rules: Rules, standing_mw: _ByName) -> dict[str, ServiceMw]:
    """The most of each service that each Resource could hold, by its status and its ramp."""
    limits = AwardLimits(rules, held_for_a_start=set(standing_mw))

    def is_too_slow(state: ResourceState) -> bool:
        """A DAM award was only financial, so a unit that sold On-Line Non-Spin may be cold."""
        can_start = state.resource.cold_starts_in_30_minutes or state.resource.name in standing_mw
        return state.telemetry.status is Status.OFF and not can_start

    able_mw: dict[str, ServiceMw] = {
        state.resource.name: limits.of_generator(state)
        for state in inputs.resources
        if not is_too_slow(state)
    }
    return able_mw | {load.resource.name: limits.of_load(load) for load in inputs.load_resources}


def _add_self_arranged(
    owed_mw: _ByName, arranged_mw: ServiceMw, able_mw: Mapping[str, ServiceMw], standing_mw: _ByName
) -> None:
    """Put a QSE's self-arranged MW on its Resources, first on those that SCED had holding them."""
    for service, left_mw in arranged_mw.items():

        def unsold_mw(name: str, service: Service = service) -> float:
            return standing_mw[name].get(service, 0.0) - owed_mw[name].get(service, 0.0)

        for name in sorted(able_mw, key=unsold_mw, reverse=True):
            had_mw = owed_mw[name].get(service, 0.0)
            added_mw = min(left_mw, able_mw[name].get(service, 0.0) - had_mw)
            if added_mw > 0:
                owed_mw[name][service] = had_mw + added_mw
                left_mw -= added_mw


def _add_armed_loads(owed_mw: _ByName, inputs: ScedInputs, standing_mw: _ByName) -> None:
    """The ORDC counts a load that is not controllable only if it has a responsibility.

    One that SCED had armed was a reserve, though it sold nothing in the DAM.
    """
    for load in inputs.load_resources:
        name = load.resource.name
        if not (load.resource.controllable or any(owed_mw[name].values())):
            owed_mw[name] = dict(standing_mw[name])
