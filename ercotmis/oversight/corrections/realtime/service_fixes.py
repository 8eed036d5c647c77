"""Fixes to what a co-optimized run knew of Ancillary Services: offers, and demand curves."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ercotmis.core.files.tables import blaming
from ercotmis.oversight.corrections.fix_grammar import Fix, dollars_in, known, number_in, points_in
from ercotmis.oversight.corrections.realtime.fix_lines import (
    DEMAND_CURVE,
    PLAN,
    QUALIFIED,
    SERVICE_OFFER,
    SERVICE_PRICES,
)
from pricing import InvalidInput, ResourceState, Rules, ScedInputs
from pricing.offers.curve_cutting import demand_curves
from pricing.offers.demand_curves import curve_through
from pricing.offers.loads import LoadState
from pricing.offers.service_offers import ServiceOffer
from pricing.realtime.cooptimized.offers import generator_blocks, load_blocks, proxy_floors
from pricing.rules.services import Service

SERVICE_FIELDS = {SERVICE_OFFER, *SERVICE_PRICES, *QUALIFIED, PLAN, DEMAND_CURVE}

_SERVICES = {name: each for each in Service for name in (each.label, each.value)}
_WHOLE_BLOCK = re.compile(r"(.+?) of (.+)", re.IGNORECASE)
_BETWEEN_PRICES = re.compile(r",? and |[,;] ?(?=[A-Za-z])")
_PRICED = re.compile(r"(.+?) at (.+)", re.IGNORECASE)
_EXAMPLE = "40 MW of RRS at $2, ECRS at $3"

_State = ResourceState | LoadState
_Blocks = list[ServiceOffer | None]  # by number. One that is removed keeps its place


def services_fixed(inputs: ScedInputs, fixes: Sequence[Fix], rules: Rules) -> ScedInputs:
    """Apply fixes to a run's service offers, qualified MW, Plan and demand curves."""
    every_state: list[_State] = [*inputs.resources, *inputs.load_resources]
    states = {state.resource.name: state for state in every_state}
    offers: dict[str, _Blocks] = {}
    # A Plan cuts every curve afresh, so it comes before any curve that is given.
    for fix in sorted(fixes, key=lambda fix: fix.field != PLAN):
        with blaming(f"Line {fix.number}"):
            if fix.field in (PLAN, DEMAND_CURVE):
                inputs = _curves_fixed(inputs, fix, rules)
                continue
            name, number = _resource_and_block(fix, states)
            if fix.field in QUALIFIED:
                states[name] = _qualified(states[name], QUALIFIED[fix.field], number_in(fix.value))
                continue
            blocks = offers.setdefault(name, _as_numbered(states[name], rules))
            if fix.field == SERVICE_OFFER:
                _fix_block(blocks, number, fix.value, rules)
            else:
                _fix_price(blocks, number, SERVICE_PRICES[fix.field], _price_in(fix.value, rules))
    for name, blocks in offers.items():
        states[name] = replace(states[name], service_offers=tuple(filter(None, blocks)))
    return replace(
        inputs,
        resources=tuple(each for each in states.values() if isinstance(each, ResourceState)),
        load_resources=tuple(each for each in states.values() if isinstance(each, LoadState)),
    )


def _curves_fixed(inputs: ScedInputs, fix: Fix, rules: Rules) -> ScedInputs:
    if not fix.name:
        raise InvalidInput(f"say which service's it is, as in RRS {fix.label}")
    service = _service_named(fix.name)
    plan_mw = {curve.service: curve.plan_mw for curve in inputs.demand_curves}
    if fix.field == PLAN:
        plan_mw[service] = _megawatts_in(fix.value)
        return replace(inputs, demand_curves=demand_curves(plan_mw, rules))
    curves = {curve.service: curve for curve in inputs.demand_curves}
    curves[service] = curve_through(service, points_in(fix.value), plan_mw.get(service, 0.0))
    return replace(inputs, demand_curves=tuple(curves.values()))


def _resource_and_block(fix: Fix, states: dict[str, _State]) -> tuple[str, int | None]:
    """A block's number may follow the name, as in UNIT_1 2 or UNIT_1 block 2."""
    if not fix.name:
        raise InvalidInput(f"say whose {fix.label} it is, by putting the name in front")
    numbered = re.fullmatch(r"(.+?) (?:block )?([0-9]{1,3})", fix.name, re.IGNORECASE)
    if numbered and fix.name not in states:
        return known(numbered[1], states, "a Resource of that run"), int(numbered[2])
    return known(fix.name, states, "a Resource of that run"), None


def _qualified(state: _State, service: Service, mw: float) -> _State:
    if mw < 0:
        raise InvalidInput("qualified MW cannot be negative")
    qualified_mw = dict(state.resource.qualified_mw) | {service: mw}
    resource = replace(state.resource, qualified_mw=tuple(qualified_mw.items()))
    return replace(state, resource=resource)  # type: ignore[arg-type]


def _as_numbered(state: _State, rules: Rules) -> _Blocks:
    """Its blocks in the order of `sced-as-offers`, and then any that the run left out."""
    floors = proxy_floors((), rules)
    if isinstance(state, LoadState):
        used = load_blocks(state, floors, rules).own
    else:
        used = generator_blocks(state, floors, rules).own
    return [*used, *(block for block in state.service_offers if block not in used)]


def _fix_price(blocks: _Blocks, number: int | None, service: Service, price: float) -> None:
    pricing_it = [n for n, each in enumerate(blocks, 1) if each and service in dict(each.prices)]
    number = _one_of(blocks, number, pricing_it)
    block = _block_at(blocks, number)
    prices = dict(block.prices) | {service: price}
    blocks[number - 1] = replace(block, prices=tuple(prices.items()))


def _fix_block(blocks: _Blocks, number: int | None, value: str, rules: Rules) -> None:
    """Remove a block or a whole offer, change a block's MW, or give a whole block."""
    is_removed = value.lower() == "removed"
    whole = _WHOLE_BLOCK.fullmatch(value)
    if is_removed and number is None and any(blocks):
        blocks[:] = [None] * len(blocks)
    elif whole and (number == len(blocks) + 1 or (number is None and not any(blocks))):
        blocks.append(ServiceOffer(mw=_block_mw(whole[1]), prices=_prices_in(whole[2], rules)))
    else:
        number = _one_of(blocks, number, [])
        block = _block_at(blocks, number)
        if whole:
            block = replace(block, prices=_prices_in(whole[2], rules))
        mw = whole[1] if whole else value
        blocks[number - 1] = None if is_removed else replace(block, mw=_block_mw(mw))


def _one_of(blocks: _Blocks, number: int | None, likely: list[int]) -> int:
    """The block that a fix means: the one that it names, or else the only one that it can."""
    if number is not None:
        return number
    choices = likely or [n for n, each in enumerate(blocks, 1) if each]
    if not choices:
        raise InvalidInput(f"it had no AS Offer. Give it one, as in AS Offer = {_EXAMPLE}")
    if len(choices) > 1:
        raise InvalidInput(
            f"say which block, by putting {' or '.join(map(str, choices))} after the name"
        )
    return choices[0]


def _block_at(blocks: _Blocks, number: int) -> ServiceOffer:
    block = blocks[number - 1] if 0 < number <= len(blocks) else None
    if not block:
        raise InvalidInput(f"its own offer has no block {number}. A proxy block cannot be fixed")
    return block


def _prices_in(text: str, rules: Rules) -> tuple[tuple[Service, float], ...]:
    prices = {}
    for part in _BETWEEN_PRICES.split(text):
        priced = _PRICED.fullmatch(part.strip())
        if not priced:
            raise InvalidInput(f"a block is written as in {_EXAMPLE}")
        prices[_service_named(priced[1])] = _price_in(priced[2], rules)
    return tuple(prices.items())


def _price_in(text: str, rules: Rules) -> float:
    price = dollars_in(text)
    if not 0 <= price <= rules.real_time_offer_cap:
        raise InvalidInput(f"a service's price is from $0 to ${rules.real_time_offer_cap:,.0f}")
    return price


def _block_mw(text: str) -> float:
    if not text[:1].isdigit():
        raise InvalidInput(f"an AS Offer is “removed”, or its MW, or a block such as {_EXAMPLE}")
    mw = number_in(text)
    if not mw:
        raise InvalidInput("a block has more than 0 MW. To leave it out, write AS Offer = removed")
    return mw


def _megawatts_in(text: str) -> float:
    mw = number_in(text)
    if mw < 0:
        raise InvalidInput("a Plan cannot be negative")
    return mw


def _service_named(typed: str) -> Service:
    labels = ", ".join(service.label for service in Service)
    return _SERVICES[known(typed, _SERVICES, f"one of the services: {labels}")]
