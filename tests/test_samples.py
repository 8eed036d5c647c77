import os
import subprocess
import sys

import pytest

from tests.live_site import ROOT


@pytest.mark.parametrize(
    ("in_ci", "exit_code", "closing"),
    [("", 0, "1 passed, 1 skipped for want of ERCOT's sample files"), ("true", 1, "1 error")],
)
def test_a_missing_sample_is_counted_and_fails_ci(tmp_path, in_ci, exit_code, closing):
    tests = "def test_real(samples): pass\ndef test_other(): pass\n"
    (tmp_path / "test_two.py").write_text(tests)
    env = os.environ | {"CI": in_ci, "ERCOT_SAMPLES": "absent", "PYTHONPATH": str(ROOT)}
    env["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    command = [sys.executable, "-m", "pytest", "-p", "tests.samples"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == exit_code
    assert closing in done.stdout.splitlines()[-1]
