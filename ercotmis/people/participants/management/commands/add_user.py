"""The `add_user` command."""

import secrets
from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandError

from ercotmis.core.clock.reading import market_now
from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.core.locks import exclusive
from ercotmis.people.participants.models import Participant, Role, User
from ercotmis.people.participants.tokens import issue_token


class Command(SiteCommand):
    """Adds a user from the shell, and registers the user's company if it is new."""

    help = "Add a user with a random password, and print it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", required=True, choices=Role.values)
        parser.add_argument("--participant", metavar="CODE", help="the user's company")
        parser.add_argument("--company", metavar="NAME", help="register that code under this name")
        parser.add_argument("--token", action="store_true", help="print only a new API token")

    def handle(self, *args: Any, **options: Any) -> None:
        company_code = options["participant"]
        password = secrets.token_hex(12)
        user = User(username=options["username"], role=options["role"], participant_id=company_code)
        user.set_password(password)
        try:
            with preparing_site(), exclusive():
                if company_code:
                    _register_if_new(company_code, options["company"])
                user.full_clean()
                user.save()
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        if options["token"]:
            _, secret = issue_token(user, "First token", market_now())
            self.say(secret)
        else:
            self.say(f"Added {user}, with the password {password}")


def _register_if_new(code: str, name: str | None) -> None:
    if Participant.objects.filter(code=code).exists():
        return
    if not name:
        raise CommandError(f"{code} is not registered. Add --company NAME.")
    company = Participant(code=code, name=name)
    company.full_clean()
    company.save()
