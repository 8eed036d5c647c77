"""Creating the demo market and its accounts."""

import json
import secrets
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.db import transaction

from ercotmis.core.home import write_private
from ercotmis.demo.cases.creating import CaseChoice, create_case_market, require_same_case
from ercotmis.demo.designs import require_design, start_with
from ercotmis.demo.markets import simulated_market
from ercotmis.demo.models import DemoMarket
from ercotmis.demo.texas_setup import create_texas_market
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.people.participants.models import MARKET_ROLES, STAFF_ROLES, Role, User
from ercotmis.people.participants.tokens import issue_token
from pricing import InvalidInput
from pricing.rules.market_time import operating_day

_NO_CASE = CaseChoice()
_FULLY_STAFFED_QSES = 2
# The passwords are random and need no stretching. Django re-hashes each at its first log-in.
_HASH_ITERATIONS = 1000


def accounts_path() -> Path:
    """The file that holds the demo's passwords and API tokens."""
    return Path(settings.HOME, "demo-accounts.json")


class PreparedDemo(NamedTuple):
    """A demo that is ready to run."""

    accounts: list[dict[str, Any]]
    notes: list[str]  # on what was made of a case, if it was imported just now


@transaction.atomic
def ensure_demo(
    now: datetime,
    design: str | None = None,
    days: Sequence[date] = (),
    choice: CaseChoice = _NO_CASE,
) -> PreparedDemo:
    """Create whatever is missing.

    A new demo takes the design and the case. An existing one must have that case, and that design
    on these days, or else today.
    """
    is_new = not DemoMarket.objects.exists()
    notes = []
    if not is_new:
        require_same_case(choice, now)
        if design:
            require_design(design, days or [operating_day(now)])
    elif market_exists() or User.objects.exists():
        raise InvalidInput(
            "This site has a market or users of its own. Give the demo another ERCOTMIS_HOME."
        )
    elif choice:
        notes = create_case_market(choice, design, now)
    else:
        create_texas_market()
    market = simulated_market()
    market.bring_up_to_date(now)
    if not is_new and accounts_path().exists():
        return PreparedDemo(list(json.loads(accounts_path().read_text())), notes)

    accounts = [_account(role, None, now) for role in MARKET_ROLES]
    for number, qse in enumerate(market.companies):
        others = (Role.VIEWER, Role.SECURITY_ADMIN) if number < _FULLY_STAFFED_QSES else ()
        accounts += [_account(role, qse, now) for role in (Role.TRADER, *others)]
    if is_new and design and not choice:  # a case's import has set it
        start_with(design, User.objects.get(username=Role.OPERATOR.value))
    write_private(accounts_path(), json.dumps(accounts, indent=2).encode())
    return PreparedDemo(accounts, notes)


def _account(role: Role, qse: str | None, now: datetime) -> dict[str, Any]:
    username = f"{qse.lower()}_{role}" if qse else role.value
    password = secrets.token_hex(12)
    hasher = PBKDF2PasswordHasher()
    user, _ = User.objects.update_or_create(
        username=username,
        defaults={
            "role": role,
            "participant_id": qse,
            "email": f"{username}@example.com" if role in STAFF_ROLES else "",
            "password": hasher.encode(password, hasher.salt(), _HASH_ITERATIONS),
        },
    )
    _, token = issue_token(user, "Demo", now)
    return {
        "username": username,
        "password": password,
        "token": token,
        "role": role.value,
        "participant": qse,
    }
