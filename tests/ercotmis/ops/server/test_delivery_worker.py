"""Delivery by a whole site's real worker."""

import json
import signal

import pytest

from tests.live_site import PATIENCE_SECONDS
from tests.receivers import mail_server, webhook_server


@pytest.mark.drill
def test_a_site_delivers_past_hanging_webhooks_and_stops_with_a_backlog(site):
    with webhook_server() as hook, mail_server() as mailbox:
        site.env["ERCOTMIS_WEBHOOKS_MAY_BE_PRIVATE"] = "on"
        site.env["EMAIL_URL"] = f"smtp://127.0.0.1:{mailbox.port}"
        operator, careless = (
            site.must("add_user", role, f"--role={role}", "--token").strip()
            for role in ("operator", "board")
        )
        site.serve()

        def post(token, route, **fields):
            status, text = site.ask(f"/api/v1/{route}/", token, **fields)
            assert status == 201, text

        receiver = f"http://127.0.0.1:{hook.server_port}"
        for _ in range(50):
            post(careless, "alerts", topic="notices", address=f"{receiver}/hangs")
        post(operator, "alerts", topic="notices", address=f"{receiver}/works")
        post(operator, "subscription", email="desk@example.com")
        text = {"short_description": "Heat", "long_description": "It is hot."}
        for count, kind in enumerate(("ocn", "emergency_notice"), start=1):
            post(operator, "notices", kind=kind, **text)
            site.wait_for(lambda count=count: hook.paths().count("/works") == count)
        site.wait_for(lambda: len(mailbox.got) == 2)
        log = json.loads(site.ask("/api/v1/alerts/deliveries/", careless)[1])["results"]
        assert sum(each["attempts"] == 0 for each in log) > 50

        site.process.send_signal(signal.SIGTERM)
        assert site.process.wait(PATIENCE_SECONDS) == 0
        assert "Traceback" not in site.logs()
