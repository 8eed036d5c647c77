"""The routes that take a company's files. The dashboard has those that show its amounts."""

from django.urls import URLPattern, path

from ercotmis.core.routes import action_path
from ercotmis.settlement.shadow.actions import TAKE_BACK, UPLOADS, ShadowFiles

urlpatterns: list[URLPattern] = []

api_urlpatterns = [
    path("statements/shadow/files/", ShadowFiles.as_view(), name="api-shadow-files"),
    action_path("statements/shadow/files/<uuid:id>/take-back/", TAKE_BACK),
    *(action_path(f"statements/shadow/{slug}/", upload) for slug, upload in UPLOADS.items()),
]
