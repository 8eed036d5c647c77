"""The routes by which meter data, load and registrations come in."""

from django.urls import path

from ercotmis.core.routes import action_path
from ercotmis.settlement.metering import actions, api, views

urlpatterns = [
    path("staff/settlement-inputs/", views.inputs_page, name="settlement-inputs"),
    path("staff/settlement-inputs/meter-template/", views.meter_template, name="meter-template"),
    path("staff/settlement-inputs/load-template/", views.load_template, name="load-template"),
]

api_urlpatterns = [
    path("settlement-inputs/", api.InputsByQse.as_view(), name="api-settlement-inputs"),
    action_path("settlement-inputs/meter-data/", actions.METER_ROWS),
    action_path("settlement-inputs/meter-data/file/", actions.METER_FILE),
    action_path("settlement-inputs/load/", actions.LOAD_ROWS),
    action_path("settlement-inputs/load/file/", actions.LOAD_FILE),
    action_path("settlement-inputs/counter-parties/", actions.COUNTER_PARTY, api.CounterPartyList),
    action_path("settlement-inputs/zone-shares/", actions.ZONE_SHARES, api.ZoneSharesList),
]
