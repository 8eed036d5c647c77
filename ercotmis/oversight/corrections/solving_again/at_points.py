"""A DAM's offers and bids at Settlement Points, with some removed, restored or rewritten."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import datetime

from ercotmis.markets.dayahead.inputs import trade_of
from ercotmis.markets.inputs.entries import PtpTerms, Standing
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.oversight.corrections.fix_grammar import Fix, known, points_in
from ercotmis.oversight.corrections.solving_again import terms
from ercotmis.oversight.corrections.solving_again.submitted import chosen_id, submitted
from ercotmis.people.participants.models import Participant
from pricing import EnergyBid, EnergyOffer, InvalidInput, Network, OfferCurve, Rules
from pricing.dayahead.offers import DamInputs, PtpBid, Trade
from pricing.network.settlement_points import point_types
from pricing.offers.validation import check_bid, check_offer


class FixedAtPoints:
    """Each is named by its QSE, its point and any id. In the inputs its id is its entry's."""

    def __init__(self, inputs: DamInputs, network: Network, rules: Rules, as_of: datetime) -> None:
        self._hours = [hour.start for hour in inputs.hours]
        self._trades = {(each.id, each.hour): each for each in inputs.trades}
        self._ptp_bids = {each.id: each for each in inputs.ptp_bids}
        self._points = point_types(network)
        self._qses = set(Participant.objects.values_list("code", flat=True))
        self._rules = rules
        self._as_of = as_of

    @property
    def trades(self) -> tuple[Trade, ...]:
        return tuple(self._trades.values())

    @property
    def ptp_bids(self) -> tuple[PtpBid, ...]:
        return tuple(each for each in self._ptp_bids.values() if each.hours)

    def fix(self, fix: Fix, hour: int) -> bool:
        """Apply a fix to an hour. False if that hour had no such offer or bid to change."""
        sent = self._sent(fix, hour)
        standing = next((each for each in sent if self._stands(each, hour)), None)
        word = terms.word_in(fix)
        if word == terms.RESTORED:
            if standing or not sent:
                return False
            self._put(sent[-1], hour)
        elif not standing:
            return False
        elif word == terms.REMOVED:
            self._remove(standing, hour)
        else:
            self._put(self._rewritten(standing, fix), hour)
        return True

    def _sent(self, fix: Fix, hour: int) -> Sequence[Standing]:
        """Every version of the offer or bid that a fix names, oldest first."""
        typed_qse, typed_point, typed_id = [*fix.name.split(maxsplit=2), "", "", ""][:3]
        if not typed_point:
            raise InvalidInput(f"put its QSE, its Settlement Point and any ID before {fix.label}")
        qse = known(typed_qse, self._qses, "a QSE")
        point = known(typed_point, self._points, "a Settlement Point of that day")
        at_point = submitted(fix.field, point, self._hours[hour], self._as_of)
        own = [each for each in at_point if each.qse == qse]
        offer_id = chosen_id(typed_id, {each.item.label for each in own})
        return [each for each in own if each.item.label == offer_id]

    def _stands(self, sent: Standing, hour: int) -> bool:
        bid = self._ptp_bids.get(str(sent.entry))
        return hour in bid.hours if bid else (str(sent.entry), hour) in self._trades

    def _remove(self, sent: Standing, hour: int) -> None:
        id = str(sent.entry)
        if id not in self._ptp_bids:
            del self._trades[id, hour]
            return
        bid = self._ptp_bids[id]
        hours_left = () if bid.block else tuple(each for each in bid.hours if each != hour)
        self._ptp_bids[id] = replace(bid, hours=hours_left)

    def _put(self, sent: Standing, hour: int) -> None:
        id = str(sent.entry)
        item = sent.item
        if not isinstance(item.value, PtpTerms):
            self._trades[id, hour] = trade_of(id, item, hour)
            return
        hours = {hour, *(self._ptp_bids[id].hours if id in self._ptp_bids else ())}
        if item.value.block:
            hours = {n for n, start in enumerate(self._hours) if item.covers(start)}
        self._ptp_bids[id] = PtpBid(
            id=id, source=item.resource, hours=tuple(sorted(hours)), **asdict(item.value)
        )

    def _rewritten(self, sent: Standing, fix: Fix) -> Standing:
        if fix.field == EntryKind.PTP_BID:
            raise InvalidInput(f"a {fix.label} can be {terms.REMOVED} or {terms.RESTORED}")
        points = points_in(fix.value)
        if fix.field == EntryKind.DAM_ENERGY_BID:
            bid = EnergyBid(points)
            check_bid(fix.name, bid, self._rules)
            return sent._replace(item=replace(sent.item, value=bid))
        offer = EnergyOffer(curve=OfferCurve(points))
        check_offer(fix.name, offer, self._rules)
        if any(mw < 0 for mw, _ in points):
            raise InvalidInput("an offer's MW must be zero or more")
        return sent._replace(item=replace(sent.item, value=offer))
