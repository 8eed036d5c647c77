"""The routes for importing ERCOT's files. ERCOT's own interfaces are in `serving.urls`."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.ercot import views

urlpatterns = [
    path("staff/imports/", views.imports, name="imports"),
    path("staff/imports/templates/<str:id>/", views.import_template, name="import-template"),
]

api_urlpatterns = [
    action_path("imports/", views.IMPORT),
]
