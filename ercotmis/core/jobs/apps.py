"""The Django app that loads the schedule."""

from django.apps import AppConfig


class JobsConfig(AppConfig):
    """Makes the process ready to run jobs, once Django has loaded the models."""

    name = "ercotmis.core.jobs"

    def ready(self) -> None:
        from ercotmis.core.jobs.registry import load_schedule  # it imports models

        load_schedule()
