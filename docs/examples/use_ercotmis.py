"""Points gridstatus and tinyercot at an ercotmis site. Import it before you use them."""

import os
import re
import urllib.request

import httpx
import requests

SITE = os.environ["ERCOTMIS_URL"].rstrip("/")  # such as http://127.0.0.1:8000


def _moved(url: object) -> str:
    return re.sub(r"^https://([\w.]+\.ercot|ercotb2c\.b2clogin)\.com", SITE, str(url))


# The two clients fetch in three ways between them: requests, urllib (through pandas) and httpx.
_send, _open, _build = requests.Session.request, urllib.request.urlopen, httpx.Request.__init__
requests.Session.request = lambda s, method, url, **k: _send(s, method, _moved(url), **k)
urllib.request.urlopen = lambda r, *a, **k: _open(_moved(getattr(r, "full_url", r)), *a, **k)
httpx.Request.__init__ = lambda r, method, url, **k: _build(r, method, _moved(url), **k)
