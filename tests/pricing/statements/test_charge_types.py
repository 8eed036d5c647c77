"""What readers are told of the charge types."""

import re
from pathlib import Path

from pricing.statements.charge_types import CHARGE_TYPES, explained, filled_in, formula_of

PAGE = Path(__file__).parents[3] / "docs/charges.md"


def test_the_manual_lists_every_charge_type_and_no_other():
    assert set(re.findall(r"\b[A-Z]+AMT\b|CRRBACR", PAGE.read_text())) == set(CHARGE_TYPES)


def test_a_line_that_has_vanished_has_only_the_general_formula():
    assert formula_of("RTOBLAMT", "") == "−Σ (SINK − SOURCE) / 4 × RTOBL"
    assert filled_in("RTOBLAMT", "") == ""
    assert explained("RTOBLAMT", "") == []
