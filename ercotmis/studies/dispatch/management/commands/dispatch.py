"""`ercotmis dispatch`: price one case from a file."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from ercotmis.studies.dispatch.priced import price_case, read_case
from ercotmis.studies.dispatch.summary import summary
from pricing import InvalidInput, NoSolution
from pricing.rules.market_time import parse_moment


class Command(BaseCommand):
    """Reads only the file, and stores nothing."""

    help = "Price a MATPOWER case or one run of ERCOT's 60-day SCED data. Needs no site."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "companions",
            nargs="*",
            type=Path,
            metavar="more",
            help="with 60-day SCED data: the day's demand curves, NP4-212-CD, to co-optimize the"
            " run; and NP6-322-CD and NP6-332-CD, to compare its prices with ERCOT's",
        )
        parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
        parser.add_argument("--n-1", action="store_true", help="also screen every branch outage")
        parser.add_argument(
            "--no-penalties",
            action="store_true",
            help="serve all demand within every limit, whatever it costs",
        )
        parser.add_argument(
            "--at", metavar="TIME", help="price the SCED run in effect at this time"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            at = options["at"] and parse_moment(options["at"])
            case = read_case(options["file"], at, options["companions"])
            priced = price_case(
                case, n_minus_1=options["n_1"], penalties=not options["no_penalties"]
            )
        except (InvalidInput, NoSolution) as error:
            raise CommandError(error) from None
        lines = [json.dumps(priced, indent=2)] if options["json"] else summary(case, priced)
        self.stdout.write("\n".join(lines))
