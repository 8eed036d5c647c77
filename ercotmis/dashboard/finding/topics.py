"""The topics under which the catalogue lists reports. A test fails if a report has none."""

from typing import NamedTuple

from ercotmis.mis.postings.catalogue import Report


class ReportTopic(NamedTuple):
    """Something that people look for, and its reports, the most wanted first."""

    title: str
    report_ids: tuple[str, ...]
    other_words: str = ""  # by which a search also finds them


TOPICS = (
    ReportTopic(
        "Real-time prices",
        (
            "np6-905-cd",
            "np6-788-cd",
            "np6-787-cd",
            "np6-322-cd",
            "rt-metered-prices",
            "sced-failures",
        ),
        "RT RTM",
    ),
    ReportTopic(
        "Day-ahead prices",
        ("np4-190-cd", "np4-183-cd", "np4-523-cd", "np4-158-sg", "np4-200-cd", "dam-runs"),
        "DA DAM",
    ),
    ReportTopic(
        "Reserves and price adders",
        (
            "np6-323-cd",
            "np6-324-cd",
            "sced-deployments",
            "ordc-curves",
            "np6-576-er",
            "reliability-factor",
            "ordc-annual-check",
        ),
        "ORDC scarcity",
    ),
    ReportTopic("Offer caps", ("np4-790-cd", "np4-791-cd"), "PNM LCAP HCAP SWCAP"),
    ReportTopic(
        "Congestion and outages",
        (
            "np6-86-cd",
            "np4-191-cd",
            "transmission-outages",
            "sced-shift-factors",
            "np4-793-cd",
            "sced-competitiveness",
            "sced-unscreened-contingencies",
            "dam-crr-oversold",
            "monthly-constraint-summary",
            "monthly-manual-overrides",
        ),
        "constraints transmission",
    ),
    ReportTopic(
        "Load, forecasts and weather",
        (
            "np6-235-cd",
            "np6-345-cd",
            "weather-zone-loads",
            "sced-zone-loads",
            "np3-560-cd",
            "np3-561-cd",
            "np3-565-cd",
            "np4-159-cd",
            "weather-conditions",
        ),
        "demand",
    ),
    ReportTopic(
        "Generation and dispatch",
        (
            "fuel-mix",
            "np4-742-cd",
            "np4-745-cd",
            "np3-233-cd",
            "sced-base-points",
            "sced-load-base-points",
            "sced-offer-curves",
            "sced-state-of-charge",
            "emergency-base-points",
            "deployment-instructions",
            "plan-discrepancies",
            "struck-entries",
            "sced-demand",
            "np5-108-cd",
            "np3-965-er",
            "np3-965-er-load",
            "np3-965-er-esr",
            "np3-965-er-as-offers",
        ),
    ),
    ReportTopic(
        "Projected prices",
        ("np6-970-cd", "np6-325-cd", "np6-329-cd", "rtd-deployments", "np6-971-cd"),
        "projections look-ahead",
    ),
    ReportTopic(
        "Ancillary Services",
        (
            "np4-188-cd",
            "np6-331-cd",
            "np6-332-cd",
            "np4-33-cd",
            "np4-212-cd",
            "np4-213-cd",
            "np4-532-cd",
            "as-procurement",
            "np4-179-cd",
            "np4-19-cd",
            "ancillary-service-capacity",
            "np6-328-cd",
            "sced-as-totals",
            "np6-569-cd",
            "np6-655-cd",
            "np6-913-cd",
            "sced-qse-reserves",
            "sced-as-offers",
            "sced-as-marginal-offers",
        ),
        "AS",
    ),
    ReportTopic(
        "Awards and volumes",
        (
            "dam-energy-awards",
            "dam-ptp-awards",
            "dam-as-awards",
            "sced-as-awards",
            "dam-as-only-awards",
            "sasm-awards",
            "as-assignments",
            "np4-192-cd",
            "np4-193-cd",
            "np4-194-cd",
        ),
    ),
    ReportTopic(
        "Reliability commitment",
        ("hruc-capacity", "hruc-commitments", "hruc-quick-starts", "hruc-cop-snapshot"),
        "RUC",
    ),
    ReportTopic(
        "Payments and charges",
        (
            "statement-lines",
            "meter-data",
            "qse-load",
            "energy-trades",
            "as-obligations",
            "gas-prices",
            "dam-make-whole",
            "crr-amounts",
            "as-imbalance-amounts",
            "emergency-operations-amounts",
            "emergency-service-amounts",
            "dispute-summary",
            "dispute-statuses",
            "shadow-meter-data",
            "shadow-dam-awards",
            "shadow-ptp-awards",
            "shadow-trades",
            "shadow-dam-services",
            "shadow-rt-services",
            "shadow-sced-services",
        ),
        "dollars",
    ),
    ReportTopic(
        "Price corrections",
        (
            "price-finality",
            "np4-197-m",
            "np4-197-m-splmp",
            "np4-197-m-eblmp",
            "np4-197-m-shadow",
            "rt-adder-corrections",
            "np4-197-m-soglmp",
            "np4-197-m-sogprice",
            "np4-197-m-mcpc-sced",
            "np4-197-m-mcpc-spp",
            "np4-196-m",
            "np4-196-m-eblmp",
            "np4-196-m-mcpc",
            "np4-198-m",
        ),
    ),
    ReportTopic(
        "Points, buses and stations",
        (
            "np4-160-sg",
            "np4-160-sg-units",
            "np4-160-sg-hubs",
            "np4-160-sg-ccp",
            "np4-160-sg-noie",
            "sced-deenergized-buses",
        ),
        "network",
    ),
    ReportTopic("Rules", ("rulebook-changes", "methodologies")),
)
# So that a report is never out of sight, even before it is given a topic.
UNSORTED = ReportTopic("Other reports", ())

_PLACES = {
    report_id: place
    for place, report_id in enumerate(each for topic in TOPICS for each in topic.report_ids)
}


def topic_of(report: Report) -> ReportTopic:
    """Give the topic under which a report is listed."""
    return next((topic for topic in TOPICS if report.id in topic.report_ids), UNSORTED)


def place_of(report: Report) -> int:
    """Give a report's place in the catalogue: by its topic, and then within that."""
    return _PLACES.get(report.id, len(_PLACES))
