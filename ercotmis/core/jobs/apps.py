import gc

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class JobsConfig(AppConfig):
    name = "ercotmis.core.jobs"

    def ready(self) -> None:
        autodiscover_modules("jobs")
        # A run makes many small values and few cycles, so the default collects far too often.
        gc.set_threshold(50_000, 20, 20)
