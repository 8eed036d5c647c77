"""The routes of operators' pages."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.dashboard.operating import audit_log, control_room, deployments, inbox, news

urlpatterns = [
    path("staff/control-room/", control_room.control_room, name="control-room"),
    path("staff/deployments/", deployments.console_page, name="deployments"),
    path("staff/audit/", audit_log.audit_log, name="audit-log"),
    path("instructions/", inbox.inbox, name="inbox"),
    path("instructions/news/", news.news_only, name="instruction-news"),
]

api_urlpatterns = [
    action_path("deployments/<slug:id>/void/", deployments.VOID),
]
