from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone
from tqdm import tqdm

from ercotmis.core.commands import SiteCommand
from ercotmis.core.home import preparing_site
from ercotmis.ercot.importing.walking import ImportSummary, files_in, import_path


class Command(SiteCommand):
    help = "Load ERCOT's published files: CSV, XML, xlsx, zips and folders of them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")

    def handle(self, *args: Any, **options: Any) -> None:
        with preparing_site():
            files, summary = (
                [f for path in options["paths"] for f in files_in(path)],
                ImportSummary(),
            )
        with tqdm(files, unit="file", leave=False, disable=None) as progress:
            for path in progress:
                for outcome in import_path(
                    path, timezone.now(), was_named=path in options["paths"]
                ):
                    summary.add(*outcome)
                    progress.set_postfix(read=summary.files.total(), refresh=False)
                    progress.update(0)
        for line in summary.lines():
            self.say(line)
        if not files:
            raise CommandError("There are no files there.")
        if summary.problems:
            raise CommandError("\n".join(["Nothing was loaded from:", *summary.problems]))
