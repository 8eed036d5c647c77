import subprocess
import sys

import pytest

from tests.live_site import ROOT


@pytest.mark.parametrize("entry", ["ercotmis.cli", "ercotmis.wsgi", "ercotmis.settings"])
def test_windows_is_told_in_one_line_to_use_wsl(entry):
    as_windows = f"import sys; sys.platform = 'win32'; sys.modules['fcntl'] = None; import {entry}"
    command = [sys.executable, "-c", as_windows]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "WSL" in line
