"""Telling apart a Resource's rows of service offers, where a 60-day disclosure gives no type.

Each run has three rows for every Resource: its On-Line reserves, its Off-Line reserves and its
Reg-Down. ERCOT's earlier files do not say which is which, but the services that a row prices do.
"""

from collections.abc import Collection

import polars as pl

from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.disclosures import layouts
from ercotmis.oversight.disclosures.layouts import OFF_LINE, ON_LINE, REG_DOWN

OFFER_TYPE = "offerType"
_UNKNOWN = "UNKNOWN"
_RESOURCE_IN_A_RUN = (TIME, "resourceName")
_BLOCKS = range(1, layouts.BLOCKS + 1)
_FROM_OFF_LINE = ("NSPIN", "ECRS")
_ONLY_ON_LINE = tuple(code for code in layouts.PRICED if code not in (*_FROM_OFF_LINE, "REGDN"))


def with_offer_types(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Give a type to each row that lacks one, or leave the row out if it offers nothing."""
    prices = [pl.col(name) for name in _price_names(layouts.PRICED)]
    has_blanks = rows.select(pl.any_horizontal(price.is_null().any() for price in prices)).item()
    if not has_blanks:
        notes.append(
            "No price is blank, so a price of zero may stand for no offer. The zeros are kept."
        )
    is_typed = pl.col(OFFER_TYPE).fill_null("") != ""
    if rows.select(is_typed.all()).item():
        return rows
    notes.append(
        "It gives no Offer Type, so that was read from the services that each row prices."
        " Rows that offer nothing were left out."
    )
    has_mw = pl.any_horizontal(pl.col(layouts.quantity_name(n)).fill_null(0) != 0 for n in _BLOCKS)
    rows = rows.filter(is_typed | has_mw | _prices_any(layouts.PRICED, has_blanks))
    read = pl.when(is_typed).then(OFFER_TYPE).otherwise(_type_by_prices(has_blanks))
    return rows.with_columns(read.alias(OFFER_TYPE))


def _type_by_prices(has_blanks: bool) -> pl.Expr:
    """Only a row of Non-Spin and ECRS is in doubt, and the Resource's other rows settle that."""
    is_on_line = _prices_any(_ONLY_ON_LINE, has_blanks)
    is_slow = _prices_any(_FROM_OFF_LINE, has_blanks) & ~is_on_line
    is_down = _prices_any(["REGDN"], has_blanks)

    # Of two such rows, the Off-Line one is that without ECRS, or else the first, as ERCOT sorts.
    has_ecrs = _prices_any(["ECRS"], has_blanks)
    slow_place = pl.when(is_slow).then(has_ecrs.cast(pl.Int8)).rank("ordinal")
    is_alone = ((is_slow | is_on_line).sum() == 1).over(_RESOURCE_IN_A_RUN)
    has_proxy_ecrs = _is_price(layouts.price_name(layouts.BLOCKS, "ECRS"), has_blanks)
    is_off_line = (slow_place.over(_RESOURCE_IN_A_RUN) == 1) & ~(is_alone & has_proxy_ecrs)

    unpriced_place = (~(is_on_line | is_slow | is_down)).cum_sum().over(_RESOURCE_IN_A_RUN)
    return (
        pl.when(is_slow & is_off_line & ~is_down)
        .then(pl.lit(OFF_LINE))
        .when(is_on_line | is_slow)
        .then(pl.lit(ON_LINE))
        .when(is_down)
        .then(pl.lit(REG_DOWN))
        .otherwise(pl.format(_UNKNOWN + "{}", unpriced_place))
    )


def _prices_any(codes: Collection[str], has_blanks: bool) -> pl.Expr:
    return pl.any_horizontal(_is_price(name, has_blanks) for name in _price_names(codes))


def _is_price(name: str, has_blanks: bool) -> pl.Expr:
    """ERCOT's first files have a zero wherever there was no price, and so no blank."""
    return pl.col(name).is_not_null() if has_blanks else pl.col(name) != 0


def _price_names(codes: Collection[str]) -> list[str]:
    return [layouts.price_name(block, code) for block in _BLOCKS for code in codes]
