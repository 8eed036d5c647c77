"""The Django app that loads the schedule."""

import gc

from django.apps import AppConfig


class JobsConfig(AppConfig):
    """Makes the process ready to run jobs, once Django has loaded the models."""

    name = "ercotmis.core.jobs"

    def ready(self) -> None:
        from ercotmis.core.jobs.registry import load_schedule  # it imports models

        load_schedule()
        # A run makes many small values and few cycles, so the default collects far too often.
        gc.set_threshold(50_000, 20, 20)
