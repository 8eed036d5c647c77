from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class PostingsConfig(AppConfig):
    name = "ercotmis.mis.postings"

    def ready(self) -> None:
        autodiscover_modules("reports")
