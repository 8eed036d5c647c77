"""The `audit` command."""

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from tqdm import tqdm

from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.oversight.audit.capacity import check_capacity
from ercotmis.oversight.audit.caps import check_caps
from ercotmis.oversight.audit.co_optimized import check_services
from ercotmis.oversight.audit.damage import name_damaged_prices
from ercotmis.oversight.audit.energy import check_energy
from ercotmis.oversight.audit.evidence import Evidence
from ercotmis.oversight.audit.holding import check_held_prices
from ercotmis.oversight.audit.intervals import check_intervals
from ercotmis.oversight.audit.ordc import check_adders
from ercotmis.oversight.audit.resolving import solve_again, solved_runs
from ercotmis.oversight.audit.statements import check_statements
from pricing.rules.market_time import parse_day

_MISMATCHES_LISTED = 50
# The caps come first, since `check_energy` says which reports nothing has checked.
_CO_OPTIMIZED = (
    check_caps,
    check_energy,
    check_capacity,
    check_services,
    check_held_prices,
    check_intervals,
)
_OTHERWISE = (check_energy, check_capacity, check_adders, check_held_prices, check_intervals)


class Command(SiteCommand):
    """Says what it checked, what it could not check, and what did not match."""

    help = (
        "Recompute an Operating Day's prices and statements from its postings."
        " The exit code is 1 on a mismatch."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--day", required=True, metavar="YYYY-MM-DD")
        parser.add_argument("--resolve", action="store_true", help="also solve each run again")

    def handle(self, *args: Any, **options: Any) -> None:
        with preparing_site():
            evidence = Evidence(parse_day(options["day"]))
        evidence.verify_checksums()
        findings = evidence.findings
        if not findings.checked:
            raise CommandError(f"Nothing was posted for {evidence.day}.")
        for check in _CO_OPTIMIZED if evidence.is_co_optimized else _OTHERWISE:
            check(evidence)
        name_damaged_prices(evidence)  # after them, lest a few runs pass for a whole report
        check_statements(evidence)
        if options["resolve"]:
            solve_again(
                evidence, tqdm(solved_runs(evidence), unit="run", leave=False, disable=None)
            )

        for what, count in (+findings.checked).items():
            self.say(f"Checked {count:,} {what}.")
        for what in findings.unchecked:
            self.say(f"Not checked: {what}.")
        mismatches = list(dict.fromkeys(findings.mismatches))  # two checks can find the same one
        for what in mismatches[:_MISMATCHES_LISTED]:
            self.say(f"Mismatch: {what}.")
        count = len(mismatches)
        if count:
            noun = "mismatch" if count == 1 else "mismatches"
            raise CommandError(f"{evidence.day} has {count:,} {noun}.")
        self.say(f"{evidence.day} has no mismatch.")
