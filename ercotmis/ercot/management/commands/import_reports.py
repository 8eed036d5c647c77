"""The command that loads ERCOT's published files from the disk."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from tqdm import tqdm

from ercotmis.core.clock.reading import market_now
from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.ercot.importing.walking import ImportSummary, files_in, import_path


class Command(SiteCommand):
    """Imports every file that it can, prints a summary, and fails if any file was refused."""

    help = "Load ERCOT's published files: CSV, XML, xlsx, zips and folders of them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")

    def handle(self, *args: Any, **options: Any) -> None:
        named_paths = options["paths"]
        with preparing_site():
            files = [file for path in named_paths for file in files_in(path)]
        summary = ImportSummary()
        with tqdm(files, unit="file", leave=False, disable=None) as progress:
            for path in progress:
                was_named = path in named_paths
                for name, outcome in import_path(path, market_now(), was_named=was_named):
                    summary.add(name, outcome)
                    progress.set_postfix(read=summary.files.total(), refresh=False)
                    progress.update(0)
        for line in summary.lines():
            self.say(line)
        if not files:
            raise CommandError("There are no files there.")
        if summary.problems:
            raise CommandError("\n".join(["Nothing was loaded from:", *summary.problems]))
