"""The Django app that keeps studies."""

from django.apps import AppConfig


class StudiesConfig(AppConfig):
    """Names the tables after studies, and not after this folder."""

    name = "ercotmis.studies.requests"
    label = "studies"
