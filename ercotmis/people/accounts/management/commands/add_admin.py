"""The `add_admin` command."""

from argparse import ArgumentParser
from typing import Any

from django.core.management import call_command

from ercotmis.core.commands import SiteCommand
from ercotmis.people.participants.models import Role, User


class Command(SiteCommand):
    """Gives a new site its first administrator, whom nobody could have invited."""

    help = "Add an operator who can invite the other staff, and print a random password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, **options: Any) -> None:
        call_command("add_user", options["username"], role=Role.OPERATOR.value, stdout=self.stdout)
        stored_name = User.normalize_username(options["username"])
        User.objects.filter(username=stored_name).update(is_site_admin=True)
