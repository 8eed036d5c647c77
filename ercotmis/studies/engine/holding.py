"""Which runs of a study fail or are held, and the prices that they take, 6.5.9.2(2)."""

from collections.abc import Callable, Collection, Iterator
from datetime import datetime, timedelta

from ercotmis.markets.realtime import held
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports.public import SCED_FAILURES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables
from ercotmis.studies.engine.otherwise import Otherwise
from ercotmis.studies.engine.overlay import Overlay, dispatch_reports, no_rows, price_reports
from pricing.realtime.held_prices import Attempt, RunOutcome, price_sources
from pricing.rules.market_time import operating_day

OwnRuns = Callable[[datetime], Overlay]  # what the study's runs solved to, in a moment's hour

_REASON = "In a study."


def study_holds(study: Otherwise, own_runs: OwnRuns, unsolved: Collection[datetime]) -> Overlay:
    """Give the rows of each run that holds another's prices, or that no longer does."""
    overlay = Overlay()
    last_sent: datetime | None = None

    def tables_at(time: datetime, reports: list[Report]) -> Tables:
        end = time + timedelta.resolution
        return own_runs(time).over(study.posted.at(time, reports), (time, end))

    for run, attempt, source in _with_sources(study, unsolved):
        time = run.timestamp
        has_failed = attempt.outcome is RunOutcome.FAILED
        if source != time:
            own = None if has_failed else tables_at(time, price_reports())
            prices = tables_at(source, price_reports()) if source else None
            _hold(study, overlay, attempt, own, prices)
        if (source, attempt.outcome) != (run.priced_by, run.outcome):
            row = held.failure_row(time, attempt.outcome, source, _REASON)[SCED_FAILURES]
            overlay.replace(SCED_FAILURES, [time], row.clear() if source == time else row)
        if not has_failed:
            last_sent = time
        elif last_sent:
            # Its Base Points stand however long the failure lasts, so later hours need them too.
            for report, rows in tables_at(last_sent, dispatch_reports()).items():
                if last_sent in own_runs(last_sent).times_in(report):
                    overlay.replace(report, [last_sent], rows)
            last_sent = None
    return overlay


def _hold(
    study: Otherwise, overlay: Overlay, attempt: Attempt, own: Tables | None, prices: Tables | None
) -> None:
    """With no earlier prices to take, a run has none."""
    time = attempt.timestamp
    tables = no_rows(price_reports())
    if prices:
        whole = no_rows(held.run_reports())
        tables = held.held_tables(time, whole | prices, own and whole | own, study.design_at)
    for report in price_reports():
        overlay.replace(report, [time], tables[report])
    if attempt.outcome is RunOutcome.FAILED:
        for report, rows in no_rows(dispatch_reports()).items():
            overlay.replace(report, [time], rows)


def _with_sources(
    study: Otherwise, unsolved: Collection[datetime]
) -> Iterator[tuple[ScedRun, Attempt, datetime | None]]:
    """Give each run of the span, how it ends in the study, and the run whose prices it posts."""
    question = study.question
    runs = study.basis.runs().defer("inputs", "rules", "handover")
    last = runs.filter(timestamp__lt=question.start).last()
    leading: list[Attempt] = []  # from the last run that set its own prices
    if last:
        since_good = runs.filter(
            timestamp__range=(last.priced_by or last.timestamp, last.timestamp)
        )
        leading = [run.attempt for run in since_good]

    is_as_it_was = True
    for run in runs.filter(timestamp__gte=question.start, timestamp__lt=question.end):
        time = run.timestamp
        attempt = run.attempt
        if study.fails(time) or time in unsolved:
            attempt = attempt._replace(outcome=RunOutcome.FAILED)
        elif study.is_under_watch(time):
            attempt = attempt._replace(used_measures=True)
        if leading and time - leading[-1].timestamp > held.LONGEST_PAUSE:
            leading = []
        leading.append(attempt)

        is_as_it_was = is_as_it_was and attempt == run.attempt and not study.moves_holds
        source = run.priced_by
        if not is_as_it_was:
            *_, source = price_sources(leading, study.rules.on(operating_day(time)))
        if source == time:
            leading = [attempt]
        yield run, attempt, source
