"""Which offers are still secret. Studied prices follow from offers, so a study could probe them."""

from datetime import date, datetime, timedelta

from django.conf import settings
from django.utils.module_loading import import_string

from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.postings.designs import has_imported_prices
from ercotmis.oversight.disclosures.models import Release
from ercotmis.oversight.disclosures.reports import GENERATION
from ercotmis.settlement.amounts.sources import TELEMETRY_REACH
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.question import StudyQuestion
from pricing.rules.market_time import HOUR, day_end, day_start, operating_day


def secret_days(question: StudyQuestion) -> list[date]:
    """List the days that a study reads and whose real-time offers are not disclosed yet."""
    if not _has_secrets(question):
        return []
    disclosed = disclosed_days()
    return [day for day in _days_read(question) if day not in disclosed and _has_runs(day)]


def clear_of_secret_days(question: StudyQuestion) -> tuple[datetime, datetime]:
    """Give a span's start and end, less any hour that is settled from a secret day next to it."""
    start, end = question.start, question.end
    for day in secret_days(question):
        if day < question.days[0]:
            start = day_end(day) + TELEMETRY_REACH
        elif day > question.days[-1]:
            end = day_start(day) - TELEMETRY_REACH
    return start, end


def reads_secret_dam(question: StudyQuestion) -> bool:
    """Tell whether a study's prices follow from DAM offers, of which this site discloses none."""
    return _has_secrets(question) and (question.clears_dam or _co_optimizes_an_ordc_day(question))


def disclosed_days() -> set[date]:
    """Give the days whose 60-day disclosure has been posted. Their age alone is not enough."""
    return set(Release.objects.filter(report=GENERATION.id).values_list("first_day", flat=True))


def is_synthetic_market() -> bool:
    """Tell whether the site's offers are made up. The demo answers, since none may import it."""
    return bool(import_string(settings.IS_SYNTHETIC_MARKET)())


def _has_secrets(question: StudyQuestion) -> bool:
    """An imported day has only what ERCOT has published."""
    return not is_synthetic_market() and not all(map(has_imported_prices, question.days))


def _co_optimizes_an_ordc_day(question: StudyQuestion) -> bool:
    """Such a day's runs had no service offers, so its DAM's stand in for them."""
    rules = StudiedRules(question)
    return any(
        rules.changes_design_on(day) and rules.on(day).is_co_optimized for day in question.days
    )


def _days_read(question: StudyQuestion) -> list[date]:
    """An hour is settled from the runs on either side of it too, which may be another day's."""
    before = operating_day(question.hours[0] - TELEMETRY_REACH)
    after = operating_day(question.hours[-1] + HOUR + TELEMETRY_REACH - timedelta.resolution)
    return sorted({before, *question.days, after})


def _has_runs(day: date) -> bool:
    runs = ScedRun.objects.filter(timestamp__gte=day_start(day), timestamp__lt=day_end(day))
    return runs.exists()
