from typing import Any

from django.core.management.base import BaseCommand, CommandError


class Command(BaseCommand):
    help = "Not used: this site has roles, not superusers. See add_admin."

    def handle(self, *args: Any, **options: Any) -> None:
        raise CommandError("This site has roles, not superusers. Try: add_admin NAME")
