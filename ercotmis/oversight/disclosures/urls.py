"""The REST route of staff's comments on constraints."""

from ercotmis.core.routes import action_path
from ercotmis.oversight.disclosures import views

api_urlpatterns = [
    action_path("constraint-comments/", views.COMMENT, views.Comments),
]
