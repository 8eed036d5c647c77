"""The service offers of one disclosed run: a Resource's own five blocks, and ERCOT's proxy."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ercotmis.core.files.tables import Row, blaming
from ercotmis.studies.dispatch.co_optimized.cells import has_blank, numbers_in
from pricing import InvalidInput, Service, ServiceOffer

_OWN_BLOCKS = range(1, 6)
_PROXY_BLOCK = 6
_ON_LINE, _OFF_LINE, _REG_DOWN = "ONRES", "OFFNS", "REGDN"
_FROM_OFF_LINE = {Service.NSPIN, Service.ECRS}


class _OfferRow(NamedTuple):
    kind: str  # empty in files from before ERCOT gave it
    own: tuple[ServiceOffer, ...]
    proxy: tuple[ServiceOffer, ...]

    @property
    def services(self) -> set[Service]:
        return {service for block in self.own + self.proxy for service, _ in block.prices}

    @property
    def may_be_off_line(self) -> bool:
        return self.kind == _OFF_LINE or (not self.kind and self.services <= _FROM_OFF_LINE)


class DisclosedOffers:
    """Each Resource's rows: one for On-Line reserves, one for Reg-Down and one for Off-Line."""

    def __init__(self, rows: Sequence[Row]) -> None:
        # ERCOT's first files have a zero wherever there was no price, and so no blank.
        stems = [f"PRICE{number}" for number in (*_OWN_BLOCKS, _PROXY_BLOCK)]
        has_blanks = any(has_blank(row, stem) for row in rows for stem in stems)
        self.zero_is_no_price = bool(rows) and not has_blanks
        self._rows: dict[str, list[_OfferRow]] = defaultdict(list)
        for row in rows:
            name = row.text("Resource Name")
            with blaming(f"service offers, row {row.number}, {name}"):
                read = self._read(row)
            if read.services:
                self._rows[name].append(read)

    def on_line(self, name: str) -> tuple[ServiceOffer, ...]:
        """Give the blocks of a Resource that is On-Line, with its proxy."""
        rows = [row for row in self._rows[name] if not row.may_be_off_line]
        if all(row.services == {Service.REGDN} for row in rows):
            # Where no type is given, an On-Line row for the slow services looks Off-Line.
            rows += [row for row in self._rows[name] if row.may_be_off_line and not row.kind][:1]
        return tuple(block for row in rows for block in row.own + row.proxy)

    def off_line(self, name: str) -> tuple[ServiceOffer, ...]:
        """Give the blocks of a Resource that is Off-Line, which sells only on its own offer."""
        rows = [row for row in self._rows[name] if row.may_be_off_line]
        return min(rows, key=lambda row: len(row.services)).own if rows else ()

    def _read(self, row: Row) -> _OfferRow:
        kind = row.text("Offer Type").upper()
        if kind not in ("", _ON_LINE, _OFF_LINE, _REG_DOWN):
            raise InvalidInput(
                f"Offer Type is {kind!r}, not {_ON_LINE}, {_OFF_LINE} or {_REG_DOWN}"
            )
        own = tuple(block for number in _OWN_BLOCKS for block in self._block(row, number))
        return _OfferRow(kind, own, self._block(row, _PROXY_BLOCK))

    def _block(self, row: Row, number: int) -> tuple[ServiceOffer, ...]:
        """The block with this number, if it has any MW and a price."""
        column = f"QUANTITY_MW{number}"
        mw = row.number_in(column) if row.text(column) else 0.0
        if mw < 0:
            raise InvalidInput(f"{column} is under zero")
        prices = []
        for service in Service if mw else ():
            written = numbers_in(row, f"PRICE{number}", service)
            offered = [price for price in written if price or not self.zero_is_no_price]
            if offered:
                prices.append((service, min(offered)))
        return (ServiceOffer(mw=mw, prices=tuple(prices)),) if prices else ()
