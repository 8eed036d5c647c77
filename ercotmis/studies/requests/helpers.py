"""How a process that helps the `study` command starts. It imports nothing that needs Django."""

import multiprocessing
import os
import signal
import threading

import django


def start_helper() -> None:
    """Load the site. Ctrl-C is the command's to deal with, and its helpers never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    django.setup()


def _end_with_the_command() -> None:
    command = multiprocessing.parent_process()
    if command:
        command.join()
        os._exit(1)
