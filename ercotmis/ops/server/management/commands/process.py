"""The `process` command."""

import os
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from ercotmis.core.jobs.broker import QUEUES
from ercotmis.ops.server import processes


class Command(BaseCommand):
    """It loads nothing of the site, since the process that it becomes starts afresh."""

    requires_system_checks = []
    help = (
        "Become one of the site's processes, for a container or a service manager. Migrate first."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=["web", "beat", *QUEUES])
        parser.add_argument("--bind", default="127.0.0.1:8000", help="for web")
        parser.add_argument("--workers", type=int, default=2, help="for web")

    def handle(self, *args: Any, **options: Any) -> None:
        name = options["name"]
        if name == "web":
            arguments = processes.web(options["bind"], options["workers"])
        elif name == "beat":
            arguments = list(processes.BEAT)
        else:
            arguments = processes.worker(name)
        if name == "studies":
            processes.give_way(os.getpid())
        os.execv(sys.executable, [sys.executable, "-m", *arguments])
