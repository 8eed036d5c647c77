"""What is refused before a study solves anything."""

from datetime import timedelta

from django.db.models import Max, Min

from ercotmis.core.rest import BadField
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.models import Posting
from ercotmis.studies.changes.checking import check_changes
from ercotmis.studies.changes.reach import RuleReach, reach_of
from ercotmis.studies.dayahead.clearing import check_dam
from ercotmis.studies.engine.basis import basis_now
from ercotmis.studies.engine.otherwise import Otherwise
from ercotmis.studies.imported.adders import check_imported, is_imported
from ercotmis.studies.question import StudyMode, StudyQuestion
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import in_words

_LONGEST_SPAN = timedelta(days=366)  # the site has a tighter limit of its own


def check_question(question: StudyQuestion) -> None:
    """Refuse a study that cannot be made, and say why."""
    if question.end <= question.start:
        raise BadField("to", "The span must end after it starts.")
    if question.end - question.start > _LONGEST_SPAN:
        raise BadField("to", f"A study covers at most {_LONGEST_SPAN.days} days.")
    if not question.intervals:
        raise BadField("to", "The span must take in a whole 15-minute Settlement Interval.")
    if is_of_imported_days(question):
        check_imported(question)
        return
    _require_runs(question)
    check_changes(question)
    _require_inputs(question)
    if question.clears_dam:
        check_dam(question)


def is_of_imported_days(question: StudyQuestion) -> bool:
    """Tell whether the span has ERCOT's own prices, which no stored run lies behind."""
    return any(map(is_imported, question.days))


def _require_runs(question: StudyQuestion) -> None:
    priced = Posting.objects.filter(report=SETTLEMENT_POINT_PRICES.id)
    starts = question.intervals
    if priced.filter(span_start__lte=starts[-1], span_end__gt=starts[0]).exists():
        return
    span = priced.aggregate(first=Min("span_start"), last=Max("span_end"))
    problem = "No 15-minute price is posted in this span."
    if span["first"]:
        problem += (
            f" This site has them from {in_words(span['first'])} to {in_words(span['last'])}."
        )
    raise BadField("from", problem)


def _require_inputs(question: StudyQuestion) -> None:
    """Inputs may be past their retention. Only a change that needs them is refused."""
    study = Otherwise(question, basis_now())
    span = study.basis.runs().filter(timestamp__gte=question.start, timestamp__lt=question.end)
    for run in span.filter(inputs=b"").exclude(outcome=RunOutcome.FAILED):
        stored_rules = run.stored_rules()
        reach = reach_of(stored_rules, study.rules.of_run(stored_rules, run.timestamp))
        strays = question.mode is StudyMode.CHAINED and study.fails(run.timestamp)
        is_solved = study.touches_dispatch(run.timestamp) or study.lacks_own_prices(run)
        if reach >= RuleReach.RESERVES or is_solved or strays:
            raise BadField(
                "from",
                f"The inputs of the run of {in_words(run.timestamp)} are no longer kept, so it"
                " cannot be solved again. Its adders, holds and charges can still be studied.",
            )
