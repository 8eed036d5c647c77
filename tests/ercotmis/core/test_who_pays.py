from decimal import Decimal

import pytest
from django.template import Context, Template


@pytest.mark.parametrize(
    ("written", "amount", "words"),
    [
        ("amount|who_pays", Decimal("-1234.56"), "you receive $1,234.56"),
        ("amount|who_pays", "0.10", "you pay $0.10"),
        ("amount|who_pays", Decimal("-0.00"), "nothing to pay or receive"),
        ("amount|who_pays:company", -5.1, "A &amp; B receives $5.10"),
        ("amount|who_pays_more", 10, "you pay $10.00 more"),
        ("amount|who_pays_more:company", -60000, "A &amp; B receives $60,000.00 more"),
        ("amount|who_pays_more", 0, "no change"),
    ],
)
def test_an_amount_in_ercots_sign_is_put_in_words(written, amount, words):
    template = Template("{% load money %}{{ " + written + " }}")
    assert template.render(Context({"amount": amount, "company": "A & B"})) == words
