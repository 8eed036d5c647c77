"""The routes of the holiday calendar."""

from ercotmis.core.routes import action_path
from ercotmis.rules.holidays import views

api_urlpatterns = [
    action_path("holidays/", views.EDIT, views.Holidays),
]
