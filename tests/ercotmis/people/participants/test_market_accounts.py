"""The market's own accounts own postings, and are companies in no other way."""

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, transaction
from django.urls import reverse

from ercotmis.people.participants.models import Participant, User, open_market_accounts
from pricing.statements.lines import DEFAULT_QSE, MARKET_ACCOUNTS

pytestmark = pytest.mark.django_db


def test_one_is_made_when_first_needed_and_is_in_no_list_of_companies(client_for):
    open_market_accounts(["ALPHA", None])
    assert not Participant.with_market_accounts.exists()
    open_market_accounts(MARKET_ACCOUNTS)
    open_market_accounts(MARKET_ACCOUNTS)
    assert (Participant.with_market_accounts.count(), Participant.objects.count()) == (3, 0)
    assert DEFAULT_QSE not in client_for("operator").get(reverse("users")).text


def test_nobody_can_register_one_or_belong_to_one():
    open_market_accounts([DEFAULT_QSE])
    joining = ["ann", "--role=trader", f"--participant={DEFAULT_QSE}"]
    with pytest.raises(CommandError, match="is not registered"):
        call_command("add_user", *joining)
    with pytest.raises(CommandError, match="slug"):
        call_command("add_user", *joining, "--company=Mine")
    with pytest.raises(IntegrityError), transaction.atomic():
        User.objects.create(username="ann", role="trader", participant_id=DEFAULT_QSE)
