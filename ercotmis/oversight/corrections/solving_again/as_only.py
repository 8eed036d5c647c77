"""A co-optimized DAM's AS-only offers, with some removed, restored or rewritten."""

from dataclasses import replace
from datetime import datetime

from ercotmis.markets.dayahead.inputs import service_trade_of
from ercotmis.markets.inputs.entries import Standing
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.oversight.corrections.fix_grammar import Fix, known, points_in
from ercotmis.oversight.corrections.solving_again import terms
from ercotmis.oversight.corrections.solving_again.submitted import chosen_id, submitted
from ercotmis.people.participants.models import Participant
from pricing import InvalidInput, Rules
from pricing.dayahead.offers import DamInputs, ServiceTrade

_ONE_POINT = "an AS-Only Offer is written as in 40 MW at $10"


class FixedAsOnlyOffers:
    """Each is named by its QSE, its service and any id. In the inputs its id is its entry's."""

    def __init__(self, inputs: DamInputs, rules: Rules, as_of: datetime) -> None:
        self._inputs = inputs
        self._trades = {(each.id, each.hour): each for each in inputs.service_trades}
        self._rules = rules
        self._as_of = as_of

    @property
    def trades(self) -> tuple[ServiceTrade, ...]:
        return tuple(self._trades.values())

    def fix(self, fix: Fix, hour: int) -> bool:
        """Apply a fix to an hour. False if that hour had no such offer to change."""
        if not self._inputs.buys_on_curves:
            raise InvalidInput(f"only a co-optimized DAM has an {fix.label}")
        sent = self._sent(fix, hour)
        keys = [(str(each.entry), hour) for each in sent]
        standing = next((key for key in keys if key in self._trades), None)
        word = terms.word_in(fix)
        if word == terms.RESTORED:
            if standing or not sent:
                return False
            self._trades[keys[-1]] = service_trade_of(str(sent[-1].entry), sent[-1].item, hour)
        elif not standing:
            return False
        elif word == terms.REMOVED:
            del self._trades[standing]
        else:
            self._trades[standing] = self._rewritten(self._trades[standing], fix)
        return True

    def _sent(self, fix: Fix, hour: int) -> list[Standing]:
        """Every version of the offer that a fix names, oldest first."""
        typed_qse, typed_service, typed_id = [*fix.name.split(maxsplit=2), "", "", ""][:3]
        if not typed_service:
            raise InvalidInput(f"put its QSE, its service and any ID before {fix.label}")
        qse = known(typed_qse, set(Participant.objects.values_list("code", flat=True)), "a QSE")
        services = {name: s for s in self._inputs.services for name in (s.label, s.value)}
        service = services[known(typed_service, services, "a service of that day")]
        start = self._inputs.hours[hour].start
        offers = submitted(EntryKind.AS_ONLY_OFFER, service.value, start, self._as_of)
        own = [each for each in offers if each.qse == qse]
        offer_id = chosen_id(typed_id, {each.item.label for each in own})
        return [each for each in own if each.item.label == offer_id]

    def _rewritten(self, trade: ServiceTrade, fix: Fix) -> ServiceTrade:
        try:
            ((mw, price),) = points_in(fix.value)
        except ValueError:
            raise InvalidInput(_ONE_POINT) from None
        if mw < self._rules.least_service_offer_mw:
            raise InvalidInput(f"it must have at least {self._rules.least_service_offer_mw:g} MW")
        if not 0 <= price <= self._rules.offer_cap:
            raise InvalidInput(f"that day's prices are from $0 to ${self._rules.offer_cap:,.0f}")
        return replace(trade, mw=mw, price=price)
