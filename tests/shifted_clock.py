"""The real settings, on a clock that can be put forward by writing seconds to a file."""

import os
from datetime import timedelta
from pathlib import Path

from django.utils import timezone

from ercotmis.settings import *  # noqa: F403

_real_now, _shift = timezone.now, Path(os.environ["CLOCK_SHIFT_FILE"])
timezone.now = lambda: _real_now() + timedelta(seconds=float(_shift.read_text()))
