"""`ercotmis study`: what a span's prices and dollars would have been, with some changes."""

from argparse import ArgumentParser
from concurrent.futures import BrokenExecutor
from datetime import datetime
from typing import Any

from django.core.management.base import CommandError
from tqdm import tqdm

from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.studies.changes.reading import rule_setting
from ercotmis.studies.engine.pieces import basis_now, check_question, findings_of, pieces_of
from ercotmis.studies.findings import StudyFindings
from ercotmis.studies.question import StudyMode, StudyQuestion
from ercotmis.studies.ready import change_file_named
from ercotmis.studies.requests.composing import question_from
from ercotmis.studies.requests.results import ShownResult, json_text
from ercotmis.studies.requests.spreading import worked_out
from ercotmis.studies.requests.summary import summary
from ercotmis.studies.requests.totals import totals_of
from pricing import InvalidInput
from pricing.rules.market_time import parse_moment


class Command(SiteCommand):
    """Reads the site's database, needs none of its processes, and stores nothing."""

    help = "Work out a span's prices and dollars again, with changes. It changes nothing posted."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--from", required=True, metavar="TIME", help="Central, if no offset")
        parser.add_argument("--to", required=True, metavar="TIME")
        parser.add_argument(
            "--set",
            action="extend",
            nargs="+",
            default=[],
            metavar="RULE=VALUE",
            help="a rulebook value, as JSON",
        )
        parser.add_argument(
            "--change",
            action="append",
            default=[],
            metavar="FILE",
            help="a change file, or the name of a ready study",
        )
        parser.add_argument("--dam", action="store_true", help="clear each day's DAM again too")
        parser.add_argument(
            "--chained",
            action="store_true",
            help="carry each run's studied Base Points and state of charge into the next",
        )
        parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
        parser.add_argument(
            "--workers", type=int, default=1, metavar="N", help="processes to share the work"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["workers"] < 1:
            raise CommandError("--workers must be 1 or more.")
        question = question_from(
            _moment("--from", options["from"]),
            _moment("--to", options["to"]),
            files=[change_file_named(name) for name in options["change"]],
            more_changes=[rule_setting(text) for text in options["set"]],
            mode=StudyMode.CHAINED if options["chained"] else None,
            clears_dam=options["dam"] or None,
        )
        with preparing_site():
            basis = basis_now()
        check_question(question)

        pieces = pieces_of(question)
        results = worked_out(question, basis, pieces, options["workers"])
        try:
            done = dict(tqdm(results, total=len(pieces), unit="piece", leave=False, disable=None))
        except BrokenExecutor:
            raise CommandError(
                "A worker process died, perhaps for lack of memory. Try fewer --workers."
            ) from None
        self._print(question, findings_of(question, done), as_json=options["json"])

    def _print(self, question: StudyQuestion, findings: StudyFindings, *, as_json: bool) -> None:
        result = ShownResult(question, findings, totals_of(findings.amounts))
        self.say(json_text(result.facts, result.tables) if as_json else "\n".join(summary(result)))


def _moment(flag: str, text: str) -> datetime:
    try:
        return parse_moment(text)
    except InvalidInput as error:
        raise CommandError(f"{flag}: {error}") from None
