"""Which totals a Market Notice gives. Each company here is a letter."""

from decimal import Decimal
from string import ascii_uppercase

import pytest

from ercotmis.settlement.statements.public_totals import _SHARED_OUT_BY, OwnChange, public_totals
from pricing.statements.charge_types import CHARGE_TYPES
from pricing.statements.lines import BALANCING_ACCOUNT, DEFAULT_QSE

WITHHELD = "withheld."


def told(companies=ascii_uppercase, **dollars_by_charge):
    lines = public_totals(
        OwnChange(company, charge, Decimal(str(dollars)))
        for charge, amounts in dollars_by_charge.items()
        for company, dollars in zip(companies, amounts, strict=False)
    )
    return {line.split()[0]: line.partition(": ")[2] for line in lines if ": " in line}


def test_totals_over_enough_companies_are_given():
    assert told(RTEIAMT=[-900, 200, 100], LARTRNAMT=[100, 200, 300]) == {
        "RTEIAMT": "recipients receive $600.00 more in all.",
        "LARTRNAMT": "recipients pay $600.00 more in all.",
    }


@pytest.mark.parametrize("payments", [[-600], [-400, -200], [-599.98, -0.01, -0.01]])
def test_a_total_of_one_or_two_companies_is_withheld_with_the_charge_that_shares_it_out(payments):
    said = told(DAMWAMT=payments, LADAMWAMT=[200] * 3, PCRRAMT=[-1] * 3, DARRAMT=[1] * 3)
    assert [charge for charge in said if said[charge] == WITHHELD] == ["DAMWAMT", "LADAMWAMT"]


def test_a_withheld_total_cannot_be_found_by_subtraction():
    assert told(RTEIAMT=[300] * 3, RTOBLAMT=[-600], LARTRNAMT=[-100] * 3) == {
        "RTEIAMT": "recipients pay $900.00 more in all.",
        "RTOBLAMT": WITHHELD,
        "LARTRNAMT": WITHHELD,
    }


def test_one_companys_as_only_buy_back_cannot_be_found_from_the_imbalance_and_the_allocation():
    assert told(RTECRIMBAMT=[300] * 3, RTECROAMT=[60], LARTECRAMT=[-320] * 3) == {
        "RTECRIMBAMT": WITHHELD,
        "RTECROAMT": WITHHELD,
        "LARTECRAMT": "recipients receive $960.00 more in all.",
    }


def test_the_balancing_account_does_not_give_away_one_companys_purchase():
    said = told(["A", BALANCING_ACCOUNT], DAEPAMT=[500], CRRBACR=[0, -500])
    assert said == {"DAEPAMT": WITHHELD, "CRRBACR": WITHHELD}


@pytest.mark.parametrize("companies", ["AAB", ["A", "B", DEFAULT_QSE]])
def test_neither_an_affiliate_nor_an_account_of_the_markets_hides_a_company(companies):
    assert set(told(companies, BPDAMT=[1] * 3, LABPDAMT=[-1] * 3).values()) == {WITHHELD}


def test_a_zero_total_says_how_much_moved_only_where_each_side_hides_its_companies():
    assert "$" not in told(RTEIAMT=[600, -100, -200, -300])["RTEIAMT"]
    assert told(RTEIAMT=[100, 200, 300, -100, -200, -300]) == {
        "RTEIAMT": "some recipients pay $600.00 more, and others receive it."
    }


def test_every_shared_charge_is_paired_but_those_that_share_what_energy_leaves_over():
    shared = {name for name, charge in CHARGE_TYPES.items() if charge.is_shared}
    assert shared - set(_SHARED_OUT_BY.values()) == {"DACRRSAMT", "CRRBACR", "LARTRNAMT"}
    assert set(_SHARED_OUT_BY) <= set(CHARGE_TYPES) - shared


def test_the_balancing_accounts_change_is_not_put_down_to_recipients():
    said = told([*"ABC", BALANCING_ACCOUNT], DAEPAMT=[-100] * 3, CRRBACR=[0, 0, 0, 300])
    assert said["CRRBACR"] == "the account is credited $300.00 less."
