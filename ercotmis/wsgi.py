import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ercotmis.settings")
# Polars' allocator would otherwise hold each thread's freed memory through a long download.
os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,muzzy_decay_ms:0")
application = get_wsgi_application()

from ercotmis.server.watchdog import start_watchdog  # noqa: E402  (it needs the models)

start_watchdog()
