"""A base for commands that work on a site."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError

from pricing import InvalidInput


class SiteCommand(BaseCommand):
    """Reports bad input and an unreachable database in a sentence, not a traceback."""

    requires_system_checks = []

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except InvalidInput as error:
            raise CommandError(error) from None
        except OperationalError as error:
            raise CommandError(f"The database cannot be used: {error}") from None
        except KeyboardInterrupt:
            raise CommandError("Stopped. Run it again to continue.", returncode=130) from None

    def say(self, line: str) -> None:
        """Print a line at once, even into a pipe."""
        self.stdout.write(line)
        self.stdout.flush()
