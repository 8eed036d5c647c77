"""The Resources of a DAM or a SASM, with fixes to their COPs and offers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

from ercotmis.core.names import known_as
from ercotmis.markets.dayahead.fleet import OFF_LINE, UNAVAILABLE, Fleet, offer_of_services
from ercotmis.markets.inputs.entries import Plan
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.qualification import qualified
from ercotmis.markets.inputs.wording import figure, hours_in_words
from ercotmis.oversight.corrections.fix_grammar import Fix, dollars_in, known, number_in, points_in
from ercotmis.oversight.corrections.solving_again import terms
from ercotmis.oversight.corrections.solving_again.submitted import chosen_id, submitted
from pricing import EnergyOffer, InvalidInput, LoadStatus, OfferCurve, Status
from pricing.dayahead.offers import DayResource, ResourceHour, ServiceOffer, ThreePartOffer
from pricing.offers.validation import check_offer, check_storage_offer
from pricing.rules.services import Service

RESOURCE_FIELDS = {*terms.OF_A_COP, *terms.OF_A_SERVICE_OFFER, *terms.OF_A_THREE_PART_OFFER}


@dataclass
class _Draft:
    """One hour of one Resource, while it is being fixed."""

    cop: Plan  # as the market read it
    limits: ResourceHour  # as the market had it, with its offers as they are fixed
    cop_fixes: dict[str, Any]
    is_available: bool


class FixedResources:
    """A market's Resources. An hour that no fix touches stays exactly as it was stored.

    The stored inputs hold nothing of a Resource that was out, cut off or without an offer. Such an
    hour is read from its entries, through the fleet as it was known when the market ran.
    """

    def __init__(self, stored: Sequence[DayResource], fleet: Fleet, *, is_dam: bool) -> None:
        self._stored = {each.name: each for each in stored}
        self._fleet = fleet
        self._is_dam = is_dam
        self._drafts: dict[tuple[str, int], _Draft] = {}

    def fix(self, fix: Fix, hour: int) -> bool:
        """Apply a fix to an hour. False if the Resource then had no such COP or offer."""
        name, offer_id = self._name_and_id(fix)
        draft = self._draft(name, hour)
        if not draft:
            return False
        if fix.field == "status" and self._fleet.is_esr(name, hour):
            raise InvalidInput(
                f"{name} is storage, which this DAM clears whatever its status. Fix its HSL and LSL"
            )
        if fix.field in terms.OF_A_COP:
            self._fix_cop(draft, fix, is_load=name in self._fleet.loads)
            return True
        if fix.field in terms.OF_A_THREE_PART_OFFER:
            return self._fix_three_part_offer(draft, fix, name, hour)
        return self._fix_service_offer(draft, fix, name, hour, offer_id)

    def bring_back(self, points: Iterable[str], hour: int) -> None:
        """Let in the Resources at some points, which were left out for being cut off."""
        for point in points:
            for name, registered in self._fleet.generators.items():
                if registered.resource_node == point:
                    self._draft(name, hour)

    def resources(self) -> tuple[DayResource, ...]:
        """Give every Resource as fixed, in the stored order and then any that were left out."""
        absent: list[ResourceHour | None] = [None] * len(self._fleet.hours)
        hours_of = {name: list(each.hours) for name, each in self._stored.items()}
        for (name, hour), draft in self._drafts.items():
            hours_of.setdefault(name, absent.copy())[hour] = self._finished(name, hour, draft)
        kept = [
            replace(each, hours=tuple(hours_of.pop(name))) for name, each in self._stored.items()
        ]
        return (*kept, *(self._fleet.resources(dict(hours_of)) if hours_of else ()))

    def _name_and_id(self, fix: Fix) -> tuple[str, str]:
        terms.require_name(fix)
        names = self._fleet.registered
        name = fix.name
        offer_id = ""
        if fix.field in terms.OF_A_SERVICE_OFFER and " " in name and not known_as(name, names):
            name, offer_id = name.split(maxsplit=1)
        return known(name, names, "a Resource of that day"), offer_id

    def _draft(self, name: str, hour: int) -> _Draft | None:
        if (name, hour) in self._drafts:
            return self._drafts[name, hour]
        cop = self._fleet.cops[hour].get(name)
        if not cop:
            return None
        stored = self._stored[name].hours[hour] if name in self._stored else None
        is_esr = self._fleet.is_esr(name, hour)
        on_line = is_esr or cop.status not in OFF_LINE
        limits = stored or self._fleet.offered(name, hour, cop, on_line=on_line)
        if not self._is_dam:
            limits = replace(limits, offer=None)
        # The DAM finds for itself which points are cut off. A SASM has no network to tell by.
        is_available = bool(stored) or is_esr or (self._is_dam and cop.status not in UNAVAILABLE)
        self._drafts[name, hour] = _Draft(cop, limits, {}, is_available)
        return self._drafts[name, hour]

    def _fix_cop(self, draft: _Draft, fix: Fix, *, is_load: bool) -> None:
        if fix.field != "status":
            draft.cop_fixes[fix.field] = number_in(fix.value)
            return
        statuses = list(map(str, LoadStatus if is_load else Status))
        status = known(fix.value, statuses, "a Resource Status")
        draft.cop_fixes["status"] = status
        draft.is_available = status not in UNAVAILABLE
        draft.limits = replace(draft.limits, on_line=status not in OFF_LINE)

    def _fix_three_part_offer(self, draft: _Draft, fix: Fix, name: str, hour: int) -> bool:
        offer = draft.limits.offer
        if fix.field != "three_part_offer":
            fixed = self._with_part(offer, fix, name) if offer else None
        elif terms.word_in(fix) == terms.REMOVED:
            fixed = None
        elif terms.word_in(fix) == terms.RESTORED and not offer:
            fixed = self._last_sent(EntryKind.THREE_PART_OFFER, name, hour).get("")
        elif terms.word_in(fix):
            return False
        else:
            raise InvalidInput("it can be removed or restored. To change it, fix one of its parts")
        draft.limits = replace(draft.limits, offer=fixed)
        return bool(offer or fixed)

    def _with_part(self, offer: ThreePartOffer, fix: Fix, name: str) -> ThreePartOffer:
        rules = self._fleet.rules
        is_esr = self._fleet.is_esr(name, 0)
        if fix.field == "curve":
            curve = OfferCurve(points_in(fix.value))
            check = check_storage_offer if is_esr else check_offer
            check(name, EnergyOffer(curve=curve), rules)
            return replace(offer, curve=curve)
        if is_esr:
            raise InvalidInput(f"{name} is storage, which has no {fix.label}")
        if fix.field == "min_energy_price":
            return replace(offer, min_energy_price=self._price_in(fix, rules.offer_floor))
        if dollars_in(fix.value) < 0:
            raise InvalidInput(f"a {fix.label} cannot be negative")
        return replace(offer, startup_cost=dollars_in(fix.value))

    def _fix_service_offer(
        self, draft: _Draft, fix: Fix, name: str, hour: int, typed_id: str
    ) -> bool:
        sent = self._last_sent(EntryKind.AS_OFFER, name, hour)
        offer_id = chosen_id(typed_id, sent)
        if offer_id is None:
            return False
        offers = dict(draft.limits.service_offers)
        word = terms.word_in(fix) if fix.field == "as_offer" else ""
        if word == terms.RESTORED:
            if offer_id in offers:
                return False
            restored = offer_of_services(sent[offer_id], self._fleet.services)
            if not restored:
                return False
            offers[offer_id] = restored
        elif offer_id not in offers:
            return False
        elif word == terms.REMOVED:
            del offers[offer_id]
        elif fix.field == "as_offer":
            offers[offer_id] = replace(offers[offer_id], mw=terms.mw_in(fix))
        else:
            offers[offer_id] = self._with_price(offers[offer_id], fix, name)
        draft.limits = replace(draft.limits, service_offers=offers)
        return True

    def _with_price(self, offer: ServiceOffer, fix: Fix, name: str) -> ServiceOffer:
        service = terms.SERVICE_PRICES[fix.field]
        if service not in self._fleet.services:
            raise InvalidInput(f"that day has no {service.label}")
        if service not in qualified(self._fleet.registered[name]):
            raise InvalidInput(f"{name} is not qualified for {service.label}")
        prices = dict(offer.prices) | {service: self._price_in(fix, least=0)}
        return replace(offer, prices=tuple(prices.items()))

    def _price_in(self, fix: Fix, least: float) -> float:
        price = dollars_in(fix.value)
        cap = self._fleet.rules.offer_cap
        if not least <= price <= cap:
            raise InvalidInput(f"that day's prices are from ${least:,.0f} to ${cap:,.0f}")
        return price

    def _last_sent(self, kind: EntryKind, name: str, hour: int) -> dict[str, Any]:
        """By id, the last offer that was sent, even if it was then struck or cancelled."""
        sent = submitted(kind, name, self._fleet.hours[hour], self._fleet.as_of)
        return {each.item.label: each.item.value for each in sent}

    def _finished(self, name: str, hour: int, draft: _Draft) -> ResourceHour | None:
        if not draft.is_available:
            return None
        if not draft.cop_fixes:
            return draft.limits
        status = draft.cop_fixes.get("status", draft.cop.status)
        hsl_mw = draft.cop_fixes.get("hsl_mw", draft.cop.hsl_mw)
        lsl_mw = draft.cop_fixes.get("lsl_mw", draft.cop.lsl_mw)
        if lsl_mw > hsl_mw:
            raise InvalidInput(
                f"{name} would have an LSL of {figure(lsl_mw)} MW, above its HSL of"
                f" {figure(hsl_mw)} MW, in the {hours_in_words([self._fleet.hours[hour]])}."
            )
        return self._under(Plan(status=status, hsl_mw=hsl_mw, lsl_mw=lsl_mw), name, draft)

    def _under(self, cop: Plan, name: str, draft: _Draft) -> ResourceHour:
        """An hour under a fixed COP. What the Resource already carried, as in a SASM, stays so."""
        limits = draft.limits
        held_up_mw = draft.cop.hsl_mw - limits.hsl_mw
        held_down_mw = max(limits.lsl_mw - draft.cop.lsl_mw, 0.0)
        hsl_mw = cop.hsl_mw - held_up_mw
        old_most_mw = self._fleet.most_mw(name, draft.cop)
        most_mw = self._fleet.most_mw(name, cop)
        for service in Service:
            if isfinite(old_most_mw[service]):
                held_mw = max(old_most_mw[service] - limits.most_of(service), 0.0)
                most_mw[service] = max(most_mw[service] - held_mw, 0.0)
        lsl_mw = min(cop.lsl_mw + held_down_mw, hsl_mw)
        return replace(limits, hsl_mw=hsl_mw, lsl_mw=lsl_mw, most_mw=most_mw)
