"""The real settings, on a scratch data folder and with a fast password hash."""

import atexit
import os
import shutil
import tempfile

os.environ["ERCOTMIS_HOME"] = tempfile.mkdtemp(prefix="ercotmis-tests-")
os.environ |= {"ERCOTMIS_HTTPS": "off", "ERCOTMIS_RATE_LIMIT": "0"}
os.environ.setdefault("POLARS_MAX_THREADS", "1")  # the tests already have a process on each core
atexit.register(shutil.rmtree, os.environ["ERCOTMIS_HOME"], ignore_errors=True)

from ercotmis.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.MD5PasswordHasher",
    "django.contrib.auth.hashers.PBKDF2PasswordHasher",
]
WHITENOISE_AUTOREFRESH = True  # or each test client would index every static file
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):  # noqa: F405
    # On disk, with WAL and locks as in use; the default test database is in memory.
    DATABASES["default"]["TEST"] = {"NAME": HOME / "test.sqlite3"}  # noqa: F405
    # PostgreSQL returns unordered rows as it likes, so nothing may lean on SQLite's usual order.
    DATABASES["default"]["OPTIONS"]["init_command"] += "PRAGMA reverse_unordered_selects=ON;"  # noqa: F405
