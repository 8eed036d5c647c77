"""ERCOT's own addresses, so that its clients need only a change of host."""

from django.urls import path, re_path

from ercotmis.ercot.serving import access, legacy, public_api

_API = "api/public-reports"
_B2C = "ercotb2c.onmicrosoft.com/B2C_1_PUBAPI-ROPC-FLOW"

urlpatterns = [
    path("misapp/servlets/IceDocListJsonWS", legacy.json_listing, name="ercot-listing"),
    path("misapp/servlets/IceMktDocListWS", legacy.xml_listing, name="ercot-xml-listing"),
    path("misapp/servlets/IceMktRepListWS", legacy.report_types, name="ercot-report-types"),
    path("misapp/GetReports.do", legacy.html_listing, name="ercot-html-listing"),
    path("misdownload/servlets/mirDownload", legacy.download, name="ercot-download"),
    path(
        "services/comm/mkt_notices/opsmessages", legacy.operations_messages, name="ercot-messages"
    ),
    path("oauth2/token", access.token, name="ercot-token"),
    path(f"{_B2C}/oauth2/v2.0/token", access.token, name="ercot-b2c-token"),
    re_path(rf"^{_API}/?$", public_api.products, name="ercot-products"),
    path(f"{_API}/version", public_api.version, name="ercot-version"),
    path(f"{_API}/archive/<str:id>", public_api.archive, name="ercot-archive"),
    path(f"{_API}/archive/<str:id>/download", public_api.bulk_download, name="ercot-bulk"),
    path(f"{_API}/<str:id>", public_api.product, name="ercot-product"),
    path(f"{_API}/<str:id>/<str:artifact>", public_api.artifact, name="ercot-artifact"),
    re_path(rf"^{_API}/", public_api.nowhere, name="ercot-nowhere"),
]
