"""What an alert says: a subject, a sentence or two on what happened, and the page that shows it."""

from dataclasses import dataclass
from datetime import datetime

from django.urls import reverse

from ercotmis.core.addresses import whole_address
from ercotmis.dashboard.alerts.models import Alert, Delivery
from ercotmis.dashboard.alerts.thresholds import Crossing
from ercotmis.dashboard.focus import Focus
from ercotmis.markets.dayahead.reports.public import MCPCS as DAY_AHEAD_MCPCS
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.models import Origin, Posting
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import in_words

_HOW_IT_CAME = {
    Origin.COMPUTED: "was posted",
    Origin.IMPORTED: "was imported",
    Origin.CORRECTION: "was corrected",
}


@dataclass(frozen=True)
class News:
    """One thing that an alert has to tell."""

    subject: str
    summary: str
    page: str


def of_posting(posting: Posting) -> News:
    """Tell of a posting. Its page is the report for that day."""
    title = CATALOGUE[posting.report].title
    summary = (
        f"{title} {_HOW_IT_CAME[Origin(posting.origin)]} at {in_words(posting.posted_at)}, for the"
        f" time from {in_words(posting.span_start)} to {in_words(posting.span_end)}."
    )
    page = Focus(day=posting.operating_day).address("report", posting.report)
    return News(f"{title}, from {in_words(posting.span_start)}", summary, page)


def of_crossing(alert: Alert, posting: Posting, crossing: Crossing) -> News:
    """Tell of a price, an award or a state of charge that is beyond a threshold."""
    report = CATALOGUE[alert.report]
    what = alert.followed or report.title
    threshold = alert.above if crossing.side == "above" else alert.below
    corrected = "corrected " if posting.origin == Origin.CORRECTION else ""
    noun = "value" if alert.is_of_a_resource else "price"
    figure = alert.in_its_unit(crossing.price)
    summary = (
        f"The {corrected}{noun} of {what} for {in_words(crossing.time)} is {figure}, which is at"
        f" or {crossing.side} your threshold of {alert.in_its_unit(threshold or 0)}."
        f" It is in {report.title}."
    )
    briefly = figure if alert.is_of_a_resource else f"{crossing.price:,}"
    page = _page_of(alert, Focus(day=posting.operating_day), crossing.time)
    return News(f"{what} is at {briefly} at {in_words(crossing.time)}", summary, page)


def _page_of(alert: Alert, focus: Focus, time: datetime) -> str:
    """The page of a 15-minute price, and of any MCPC, is its explanation."""
    report = CATALOGUE[alert.report]
    if report is SETTLEMENT_POINT_PRICES:
        return focus.address("why", point=alert.location, time=time)
    if report is SCED_MCPCS:
        return focus.address("why", service=alert.location, run=time)
    if report is INTERVAL_MCPCS:
        return focus.address("why", service=alert.location, time=time)
    if report is DAY_AHEAD_MCPCS:
        return focus.address("why", service=alert.location, time=time, price_kind=PriceKind.DAM)
    return focus.address("report", report.id, location=alert.location)


def of_notice(notice: Notice) -> News:
    """Tell of a notice, in its own words."""
    summary = f"{notice} was issued at {in_words(notice.issued_at)}.\n\n{notice.long_description}"
    return News(f"{notice}: {notice.short_description}", summary, notice.page)


def of_test(alert: Alert) -> News:
    """Tell the owner of an alert that their test has reached them."""
    summary = "This is the test that you asked for. Nothing has happened in the market."
    return News(f"A test of your alert. {alert}", summary, reverse("alerts"))


def email_text(delivery: Delivery) -> str:
    """Write a delivery as an email. One that an earlier release queued has no summary or page."""
    summary = delivery.body.get("summary", delivery.subject)
    page = delivery.body.get("page") or delivery.body.get("url", "")
    return (
        f"{summary}\n\n{page}\n\n"
        f"You asked for this alert: {delivery.alert}.\n"
        f"Change or remove it at {whole_address(reverse('alerts'))}\n"
    )
