"""The `ercotmis` command."""

import atexit
import gc
import os
import sys


def main() -> None:
    """Run the command that was typed, loading no more of the site than it needs."""
    # The matrices are small: BLAS threads only contend with the other processes for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Or Python would search every loaded library for garbage before it lets the command end.
    atexit.register(gc.freeze)
    if sys.argv[1:2] == ["dispatch"]:  # without settings, so that it makes no data folder
        from ercotmis.studies.dispatch.management.commands.dispatch import Command

        Command().run_from_argv(sys.argv)
        return

    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ercotmis.settings")
    if sys.argv[1:2] == ["process"]:  # without loading the site, which it would then load again
        from ercotmis.ops.server.management.commands import process

        process.Command().run_from_argv(sys.argv)
        return
    execute_from_command_line(sys.argv)
