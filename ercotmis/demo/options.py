"""The flags by which `simulate` and `prepare_demo` choose a new demo's market."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ercotmis.demo.cases.creating import CaseChoice
from ercotmis.demo.cases.units import MOST_COMPANIES
from ercotmis.demo.designs import DESIGNS
from pricing import InvalidInput


def add_market_flags(parser: ArgumentParser) -> None:
    """Add them to a command. `serve` has the same, and passes them on."""
    parser.add_argument("--design", choices=DESIGNS, help="the market design of a new demo")
    parser.add_argument("--case", metavar="FILE", help="a MATPOWER case, in the place of Texas")
    parser.add_argument("--load", metavar="FILE", help="the case's load in MW: CSV or xlsx")
    parser.add_argument(
        "--companies",
        type=int,
        metavar="N",
        help="how many own the case's units; default: one each",
    )


def chosen_case(options: Mapping[str, Any]) -> CaseChoice:
    """Read those of them that are about a case."""
    companies = options["companies"]
    if companies is not None and not 1 <= companies <= MOST_COMPANIES:
        raise InvalidInput(f"--companies must be from 1 to {MOST_COMPANIES}")
    case, load = (options[flag] for flag in ("case", "load"))
    if "" in (case, load):
        raise InvalidInput("--case and --load each need the name of a file")
    return CaseChoice(
        case=Path(case).expanduser() if case else None,
        load=Path(load).expanduser() if load else None,
        companies=companies,
    )
