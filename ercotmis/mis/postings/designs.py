"""Which market design a day's postings follow: this market's, or ERCOT's on an imported day."""

from datetime import date

from django.apps import apps

from ercotmis.mis.postings.catalogue import all_reports
from ercotmis.mis.postings.models import Posting
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing.rules.design_names import ercots_design_on


def design_on(day: date) -> str:
    """Name the design that a page should follow for an Operating Day.

    A day of imported prices, and any day of a site that runs no market, follows ERCOT's date.
    """
    own = design_name_on(day)
    ercots = ercots_design_on(day)
    if own == ercots or not _runs_a_market() or _has_imported_prices(day):
        return ercots
    return own


def _runs_a_market() -> bool:
    # By name, since the markets are built on the postings and cannot be imported here.
    return bool(apps.get_model("inputs", "NetworkModel").objects.exists())


def _has_imported_prices(day: date) -> bool:
    """Imported prices never mix with computed ones, so any one posting speaks for the day."""
    priced = [report.id for report in all_reports() if report.price_kind]
    ranks = Posting.objects.filter(report__in=priced, operating_day=day).values_list("rank")
    return any(rank < 0 for (rank,) in ranks[:1])
