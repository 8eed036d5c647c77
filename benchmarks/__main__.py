"""`python -m benchmarks [NAME]`. The exit code is 1 if any misses its target."""

import os
import subprocess
import sys
import tempfile
from importlib import import_module

import django

NAMES = (
    "sced",
    "scaling",
    "back_ends",
    "cycle",
    "dam",
    "settling",
    "studying",
    "reading",
    "importing",
    "submitting",
    "delivering",
    "ercot_routes",
)

if not sys.argv[1:]:  # each in a process of its own, so that none is warmed by another
    sys.exit(max(subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in NAMES))
if sys.argv[1] not in NAMES:
    sys.exit(f"Choose from {', '.join(NAMES)}")
with tempfile.TemporaryDirectory() as home:
    os.environ |= {"ERCOTMIS_HOME": home, "DJANGO_SETTINGS_MODULE": "ercotmis.settings"}
    django.setup()
    sys.exit(import_module(f"benchmarks.{sys.argv[1]}").main())
