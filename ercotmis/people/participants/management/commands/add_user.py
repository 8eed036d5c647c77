import secrets
from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandError
from django.utils import timezone

from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.core.locks import exclusive
from ercotmis.people.participants.models import Participant, Role, User
from ercotmis.people.participants.tokens import issue_token


class Command(SiteCommand):
    help = "Add a user with a random password, and print it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", required=True, choices=Role.values)
        parser.add_argument("--participant", metavar="CODE", help="the user's company")
        parser.add_argument("--company", metavar="NAME", help="register that code under this name")
        parser.add_argument("--token", action="store_true", help="print only a new API token")

    def handle(self, *args: Any, **options: Any) -> None:
        code, password = options["participant"], secrets.token_hex(12)
        user = User(username=options["username"], role=options["role"], participant_id=code)
        user.set_password(password)
        try:
            with preparing_site(), exclusive():
                if code and not Participant.objects.filter(code=code).exists():
                    if not options["company"]:
                        raise CommandError(f"{code} is not registered. Add --company NAME.")
                    company = Participant(code=code, name=options["company"])
                    company.full_clean()
                    company.save()
                user.full_clean()
                user.save()
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        if options["token"]:
            self.say(issue_token(user, "First token", timezone.now())[1])
        else:
            self.say(f"Added {user}, with the password {password}")
