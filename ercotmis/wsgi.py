"""The site as a WSGI application. Each web process also looks out for an overdue SCED run."""

import os

from django.core.wsgi import get_wsgi_application

from ercotmis.ops.server.allocator import release_freed_memory

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ercotmis.settings")
release_freed_memory(os.environ)
application = get_wsgi_application()

from ercotmis.ops.server.watchdog import start_watchdog  # noqa: E402  (it needs the models)

start_watchdog()
