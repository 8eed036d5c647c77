"""The `backup` command."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from ercotmis.core.commands import SiteCommand
from ercotmis.ops.backups.copying import back_up


class Command(SiteCommand):
    """Takes a backup."""

    help = "Write the whole site, as it is at one moment, to a new file. The site may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        self.say(f"Backed up {back_up(options['file'])}")
