"""Starting a site's processes by forking one that has already loaded the libraries.

A fault drill starts ten or more, and loading would take longer than its fault. Each still reads
its own settings and loads the site itself. Those that `serve` starts are never forked from here.
"""

import gc
import multiprocessing
import os
import runpy
import sys

from tests.stack import with_a_roomy_stack

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        *("pricing", "cvxpy", "scipy.optimize", "polars", "xlsxwriter"),
        *("django.contrib.postgres.fields", "django.core.management", "django.test"),
        *("celery.bin.celery", "celery.apps.worker", "kombu.transport.redis"),
        *("gunicorn.app.wsgiapp", "requests", "yaml"),
    ]
)


class Fork:
    """An `ercotmis` command in a session of its own, with as much of `Popen` as a drill needs."""

    def __init__(self, arguments, env, folder, stdout, stderr):
        for file in (stdout, stderr):
            file.write_text("")
        in_session, tell = _FORKS.Pipe(duplex=False)
        setting = (list(map(str, arguments)), env, folder, stdout, stderr, tell)
        self._process = _FORKS.Process(target=_run, args=setting)
        self._process.start()
        tell.close()
        self.pid = in_session.recv()  # only now can its group be signalled

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.poll() is not None, f"Process {self.pid} still runs after {timeout} s"
        return self.poll()


@with_a_roomy_stack
def _run(arguments, env, folder, stdout, stderr, tell):
    from ercotmis.cli import main

    os.setsid()
    tell.send(os.getpid())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    for stream, file in ((sys.stdout, stdout), (sys.stderr, stderr)):
        os.dup2(os.open(file, os.O_WRONLY | os.O_APPEND), stream.fileno())
    gc.freeze()

    os.execv = _become
    sys.argv = ["ercotmis", *arguments]
    main()


def _become(python, command):
    """Stand in for the `exec` of `ercotmis process`, which would throw the libraries away."""
    _, option, *sys.argv = command
    assert (python, option) == (sys.executable, "-m")
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
