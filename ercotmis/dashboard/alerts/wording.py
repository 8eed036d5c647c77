"""What an alert says: a subject, a sentence or two on what happened, and the page that shows it."""

from dataclasses import dataclass

from django.urls import reverse

from ercotmis.core.addresses import whole_address
from ercotmis.dashboard.alerts.models import Alert, Delivery, dollars
from ercotmis.dashboard.alerts.thresholds import Crossing
from ercotmis.dashboard.focus import Focus
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.models import Origin, Posting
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
    """Tell of a price beyond a threshold. A 15-minute price's page is its explanation."""
    report = CATALOGUE[posting.report]
    what = alert.location or report.title
    threshold = alert.above if crossing.side == "above" else alert.below
    corrected = "corrected " if posting.origin == Origin.CORRECTION else ""
    summary = (
        f"The {corrected}price of {what} for {in_words(crossing.time)} is"
        f" {dollars(crossing.price)}, which is at or {crossing.side} your threshold of"
        f" {dollars(threshold or 0)}. It is in {report.title}."
    )
    focus = Focus(day=posting.operating_day)
    if report is SETTLEMENT_POINT_PRICES:
        page = focus.address("why", point=alert.location, time=crossing.time)
    else:
        page = focus.address("report", report.id, location=alert.location)
    return News(f"{what} is at {crossing.price:,} at {in_words(crossing.time)}", summary, page)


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
