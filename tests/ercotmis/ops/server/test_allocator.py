import os
import subprocess
import sys

from tests.live_site import ROOT

POLARS_OWN = "dirty_decay_ms:500,muzzy_decay_ms:1000"


def test_a_web_workers_options_win_over_those_that_serve_passes_on(tmp_path):
    script = "import os, ercotmis.wsgi; print(os.environ['_RJEM_MALLOC_CONF'])"
    inherited = {
        "_RJEM_MALLOC_CONF": POLARS_OWN,
        "DJANGO_SETTINGS_MODULE": "ercotmis.settings",
        "ERCOTMIS_HOME": str(tmp_path),
    }
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | inherited, text=True
    )
    in_force = dict(option.split(":") for option in printed.strip().split(","))
    assert (in_force["narenas"], in_force["muzzy_decay_ms"]) == ("1", "0")
