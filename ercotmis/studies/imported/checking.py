"""What is refused of a study of imported days."""

from dataclasses import replace
from datetime import date

from ercotmis.core.rest import BadField
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES, SETTLEMENT_POINT_PRICES
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.designs import has_imported_prices
from ercotmis.mis.postings.models import MarketReader, Origin
from ercotmis.mis.postings.query import Filters, has_prices, read_by_day
from ercotmis.rules.rulebook.in_force import TYPES
from ercotmis.studies.changes.kinds import SetRule
from ercotmis.studies.changes.reach import RuleReach, reach_of_rule
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.question import StudyMode, StudyQuestion
from pricing import ERCOT_RULEBOOK, InvalidInput, rule_checks
from pricing.rules.design_names import ERCOT_CO_OPTIMIZES_FROM, ORDC, ercots_design_on

ORDC_RULES = tuple(name for name in TYPES if reach_of_rule(name, ORDC) is RuleReach.ADDERS)
_NO_DISPATCH = (
    "ERCOT's files do not hold what its runs were solved from, so dispatch is not solved again"
)


def check_imported(question: StudyQuestion) -> None:
    """Refuse whatever would need more than ERCOT's posted reserves, lambdas and prices."""
    for day in question.days:
        if has_prices(day, Origin.COMPUTED) and not has_imported_prices(day):
            raise BadField(
                "from",
                f"This span has ERCOT's own prices, but those of {days_in_words(day)} are this"
                " market's. Study the two apart.",
            )
    if question.mode is StudyMode.CHAINED:
        raise BadField("mode", f"{_NO_DISPATCH}, and no run can be chained to the next.")
    if question.clears_dam:
        raise BadField(
            "dam", "ERCOT's files do not hold its DAM's inputs, so that cannot be cleared again."
        )
    _check_changes(question)
    _require_files(question)


def _check_changes(question: StudyQuestion) -> None:
    for index, change in enumerate(question.changes):
        if not isinstance(change, SetRule):
            problem = f"{_NO_DISPATCH}. On imported days only the ORDC's rules can be changed"
        elif change.name in TYPES and change.name not in ORDC_RULES:
            problem = f"{change.name} cannot be changed on imported days. Only the ORDC's rules can"
        else:
            continue
        raise BadField(f"changes.{index}", f"{problem}: {', '.join(ORDC_RULES)}.")
    values = StudiedRules(question).values
    for day in question.days if values else ():
        _require_an_ordc(day)
        try:
            rule_checks.check_rules(replace(ERCOT_RULEBOOK.on(day), **values))
        except InvalidInput as error:
            raise BadField("changes", str(error)) from None


def _require_an_ordc(day: date) -> None:
    if ercots_design_on(day) != ORDC:
        raise BadField(
            "to",
            f"ERCOT has co-optimized since {days_in_words(ERCOT_CO_OPTIMIZES_FROM)}, so"
            f" {days_in_words(day)} has no ORDC adders. Its scarcity is in the LMPs, and dispatch"
            " is not solved again.",
        )
    if not ERCOT_RULEBOOK.on(day).ordc_in_force:
        raise BadField(
            "from", f"ERCOT had no ORDC on {days_in_words(day)}, and posted no reserves for one."
        )


def _require_files(question: StudyQuestion) -> None:
    def has_rows(report: Report, *columns: str) -> bool:
        span = Filters(start=question.start, end=question.end)
        days = read_by_day(report, MarketReader.JOBS, span)
        return any(rows.drop_nulls(columns).height for rows in days)

    if has_rows(ADDERS_AND_RESERVES, "systemLambda", "RTOLCAP", "RTOFFCAP"):
        return
    if question.changes:
        raise BadField(
            "from",
            "This span has no posted reserves. Import NP6-323-CD for it: ERCOT's real-time price"
            " adders and reserves by SCED interval.",
        )
    if not has_rows(SETTLEMENT_POINT_PRICES, "settlementPointPrice"):
        raise BadField(
            "from",
            "This span has no 15-minute prices. Import NP6-905-CD, or the yearly NP6-785-ER.",
        )
