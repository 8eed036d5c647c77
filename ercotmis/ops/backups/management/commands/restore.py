"""The `restore` command."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from ercotmis.core.commands import SiteCommand
from ercotmis.ops.backups.copying import restore
from pricing.rules.market_time import in_words


class Command(SiteCommand):
    """Restores a backup."""

    help = "Load a backup into this site's database, whole or not at all, and check every row."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="destroy the site's own data")

    def handle(self, *args: Any, **options: Any) -> None:
        manifest = restore(options["file"], replace=options["replace"])
        self.say(f"Restored {manifest}")
        self.say(f"The site is as it was at {in_words(manifest.taken_at)}.")
