"""The `createsuperuser` command, which takes the place of Django's."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError


class Command(BaseCommand):
    """Points someone who tries Django's usual command to this site's own."""

    help = "Not used: this site has roles, not superusers. See add_admin."

    def handle(self, *args: Any, **options: Any) -> None:
        raise CommandError("This site has roles, not superusers. Try: add_admin NAME")
