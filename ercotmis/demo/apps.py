"""The demo's app."""

from django.apps import AppConfig


class DemoConfig(AppConfig):
    """Adds the demo's note to the receipts of submissions."""

    name = "ercotmis.demo"

    def ready(self) -> None:
        from ercotmis.demo.playing.reminding import still_simulated
        from ercotmis.markets.intake.sending import ACCEPTED

        ACCEPTED.connect(still_simulated)
