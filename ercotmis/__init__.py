"""The Market Information System: a Django project whose apps are grouped by subject."""

import gc
import sys

# Here, so that it comes before any import of `fcntl`, however the site is started.
if sys.platform == "win32":
    sys.exit("ercotmis does not run on Windows itself: install and run it in WSL (wsl --install).")

# Starting the site and solving a run both make many small values and few cycles, so by default
# Python collects garbage far too often.
gc.set_threshold(50_000, 20, 20)
