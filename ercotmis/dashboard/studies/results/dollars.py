"""Who gains and who loses in a study. Each amount has ERCOT's sign: a negative one is received."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from ercotmis.core.names import known_as
from ercotmis.core.rest import BadParameter
from ercotmis.core.who_pays import RECIPIENTS
from ercotmis.studies.requests.results import ShownResult
from pricing.statements.charge_types import CHARGE_TYPES


class LedgerRow(NamedTuple):
    """What one company, or one charge type, comes to before and after."""

    code: str
    title: str
    posted: Decimal
    studied: Decimal

    @property
    def change(self) -> Decimal:
        return self.studied - self.posted


@dataclass(frozen=True, kw_only=True)
class StudyLedger:
    """One table of dollars."""

    id: str
    title: str
    heading: str  # of its first column
    payer: str  # the subject of "pays" and "receives"; empty for the reader's own company
    rows: list[LedgerRow]
    about: str = ""
    has_total: bool = False  # the whole market's is always zero
    withheld: tuple[str, ...] = ()

    @property
    def moved(self) -> list[LedgerRow]:
        """The rows that change, from the largest gain to the largest loss."""
        return sorted((row for row in self.rows if row.change), key=lambda row: row.change)

    @property
    def rest(self) -> LedgerRow | None:
        unmoved = [row for row in self.rows if not row.change]
        return _sum_of(unmoved, f"{len(unmoved)} with no change") if unmoved else None

    @property
    def total(self) -> LedgerRow | None:
        return _sum_of(self.rows, "In all") if self.has_total else None


def ledgers_of(
    result: ShownResult, own_company: str | None, chosen: str | None = None
) -> list[StudyLedger]:
    """Lay out whatever dollars a result holds: the reader's own, each company's, or only totals."""
    amounts = result.findings.amounts
    ledgers = []
    if amounts.height and own_company:
        ledgers.append(_of_company(amounts, "What your company gains and loses", payer=""))
    elif amounts.height:
        ledgers.append(_by_company(amounts))
    if chosen and not own_company:
        of_chosen = amounts.filter(qse=chosen)
        ledgers.append(_of_company(of_chosen, f"{chosen}, by charge", payer="it"))
    elif result.totals.height:
        ledgers.append(_of_the_market(result.totals))
    return ledgers


def chosen_company(asked: Mapping[str, str], amounts: pl.DataFrame) -> str | None:
    """Read `company`, which must be one whose amounts the reader was given."""
    if "company" not in asked:
        return None
    company = known_as(asked["company"], set(amounts["qse"]))
    if not company:
        raise BadParameter("company", "This study shows you no amounts of such a company")
    return company


def _by_company(amounts: pl.DataFrame) -> StudyLedger:
    sums = amounts.group_by("qse").agg(pl.sum("posted", "studied")).sort("qse")
    return StudyLedger(
        id="companies",
        title="Who gains and loses",
        about="From the largest gain. Choose a company for its charges.",
        heading="Company or account",
        payer="it",
        rows=[LedgerRow(qse, qse, posted, studied) for qse, posted, studied in sums.iter_rows()],
    )


def _of_company(amounts: pl.DataFrame, title: str, payer: str) -> StudyLedger:
    rows = _by_charge(amounts)
    return StudyLedger(
        id="charges", title=title, heading="Charge", payer=payer, rows=rows, has_total=True
    )


def _of_the_market(totals: pl.DataFrame) -> StudyLedger:
    withheld = totals.filter(pl.col("studied").is_null())["charge"]
    return StudyLedger(
        id="totals",
        title="The whole market, by charge",
        about="Each is net of everyone's payments and charges.",
        heading="Charge",
        payer=RECIPIENTS,
        rows=_by_charge(totals.drop_nulls()),
        withheld=tuple(withheld),
    )


def _by_charge(amounts: pl.DataFrame) -> list[LedgerRow]:
    return [
        LedgerRow(charge, CHARGE_TYPES[charge].title, posted, studied)
        for charge, posted, studied in amounts.select("charge", "posted", "studied").iter_rows()
    ]


def _sum_of(rows: list[LedgerRow], title: str) -> LedgerRow:
    posted = sum((row.posted for row in rows), Decimal())
    studied = sum((row.studied for row in rows), Decimal())
    return LedgerRow("", title, posted, studied)
