"""One `serve` to a data folder, and nothing left behind when it is killed."""

import os
import socket
import subprocess
import time

import pytest
from django.core.management import CommandError, call_command

from ercotmis.ops.server.claims import already_serving, claim_folder
from tests.live_site import PATIENCE_SECONDS


@pytest.mark.parametrize("web_only", [False, True])
def test_a_second_serve_is_refused_and_told_of_the_first(web_only):
    with claim_folder(web_only=web_only) as claim:
        claim.record("127.0.0.1:8000")
        first = rf"already running on .* \(process {os.getpid()}, at 127.0.0.1:8000\)"
        with pytest.raises(CommandError, match=first):
            call_command("serve", port=0, web_only=web_only)
    assert already_serving(web_only=web_only) is None


def test_a_web_server_alone_may_stand_beside_a_whole_site():
    with claim_folder(web_only=False), claim_folder(web_only=True):
        assert already_serving(web_only=False).startswith("`serve` is already running")
        assert already_serving(web_only=True).startswith("`serve --web-only` is already running")


def living(group):
    """The processes of a group, but for the dead that nobody has collected."""
    listed = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat=,args="], text=True)
    rows = (line.split(maxsplit=2) for line in listed.splitlines())
    return [command for pgid, state, command in rows if int(pgid) == group and state[0] != "Z"]


@pytest.mark.drill
def test_a_killed_serve_leaves_no_process_and_frees_its_port_and_folder(site, settings):
    settings.HOME = site.home
    site.serve()
    group, port = site.process.pid, int(site.address.rpartition(":")[2])
    assert len(living(group)) >= 8  # itself, Gunicorn and its workers, the lanes, and beat
    assert f"(process {group}, at 127.0.0.1:{port})" in already_serving(web_only=False)

    site.process.kill()
    site.process.wait()
    deadline = time.monotonic() + PATIENCE_SECONDS
    while orphans := living(group):
        assert time.monotonic() < deadline, orphans
        time.sleep(0.1)
    socket.create_server(("127.0.0.1", port)).close()
    assert already_serving(web_only=False) is None
