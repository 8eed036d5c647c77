import os
import sys
from argparse import ArgumentParser
from typing import Any

from ercotmis.commands import SiteCommand
from ercotmis.jobs.models import Lane
from ercotmis.server import processes


class Command(SiteCommand):
    help = (
        "Become one of the site's processes, for a container or a service manager. Migrate first."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=["web", "beat", *Lane.values])
        parser.add_argument("--bind", default="127.0.0.1:8000", help="for web")
        parser.add_argument("--workers", type=int, default=2, help="for web")

    def handle(self, *args: Any, **options: Any) -> None:
        arguments = {
            "web": processes.web(options["bind"], options["workers"]),
            "beat": processes.BEAT,
        }.get(options["name"]) or processes.worker(options["name"])
        os.execv(sys.executable, [sys.executable, "-m", *arguments])
