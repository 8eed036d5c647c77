"""The Market Information System: a Django project whose apps are grouped by subject."""

import sys

# Here, so that it comes before any import of `fcntl`, however the site is started.
if sys.platform == "win32":
    sys.exit("ercotmis does not run on Windows itself: install and run it in WSL (wsl --install).")
