"""Finding the pages about reserves, studies and money, and each charge type's amounts."""

from collections.abc import Iterator
from typing import NamedTuple

from django.urls import reverse

from ercotmis.dashboard.finding.words import Matches, SearchWords, closest_first
from ercotmis.studies.ready import ready_studies
from pricing.statements.charge_types import CHARGE_TYPES


class ListedPage(NamedTuple):
    """A page that a search can lead to. A visitor is asked to sign in on the way."""

    title: str
    address: str
    about: str
    other_names: tuple[str, ...] = ()


_PAGES = {
    "statements": (
        "Statements",
        "What you receive or pay, by day, charge type, Resource and hour.",
        ("settlement", "resettlement", "invoice", "bill", "earnings", "revenue"),
    ),
    "shadow": (
        "Shadow settlement",
        "Your own meter data, awards and trades at posted prices, and what corrections did.",
        (),
    ),
    "disputes": (
        "Disputes",
        "File a dispute of a statement or question a price, and follow it.",
        ("price question", "ADR"),
    ),
    "reserves": (
        "Reserves",
        "What scarcity pays, on its curves, and Peaker Net Margin against its threshold.",
        ("Ancillary Services", "MCPC", "ASDC", "demand curves", "ORDC", "PNM", "offer cap"),
    ),
    "company": (
        "My company",
        "Your Resources' Base Points and awards, and each battery's charge and earnings.",
        ("battery", "batteries", "storage", "ESR", "state of charge", "SOC"),
    ),
    "studies": (
        "What-if studies",
        "Change a rule, a Resource or the grid, and see what prices and dollars would have been.",
        ("study", "what if", "scenario", "counterfactual", "backcast"),
    ),
    "trades": ("Energy trades", "Report a trade, or confirm the other side's.", ("bilateral",)),
}


def find_pages(words: SearchWords) -> Matches[ListedPage]:
    """Give the pages that fit. A charge type leads to its amounts in the latest month."""
    return closest_first(
        _listed_pages(),
        lambda page: words.closeness([page.title, *page.other_names], details=[page.about]),
    )


def _listed_pages() -> Iterator[ListedPage]:
    for route, (title, about, other_names) in _PAGES.items():
        yield ListedPage(title, reverse(route), about, other_names)
    for slug, ready in ready_studies().items():
        address = f"{reverse('study-new')}?ready={slug}"
        yield ListedPage(f"Ready study: {ready.title}", address, ready.about)
    statements = reverse("statements")
    for name, charge in CHARGE_TYPES.items():
        address = f"{statements}?charge={name}#charge"
        yield ListedPage(name, address, f"{charge.title}: {charge.formula}")
