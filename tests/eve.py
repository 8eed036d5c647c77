from datetime import date, timedelta

from ercotmis.markets.inputs.registering import change_registration
from ercotmis.markets.inputs.telemetry import submit_telemetry
from pricing.rules.market_time import day_end, day_start, parse_moment
from tests import sites


class Eve:
    """The day before an Operating Day, on the two-bus market."""

    def __init__(self, act, clock):
        self.act, self.clock = act, clock
        self.begin(date(2025, 7, 16))

    def begin(self, day, **more_units):
        self.day = day
        self.span = {"starts_at": day_start(day).isoformat(), "ends_at": day_end(day).isoformat()}
        self.at("09:00")
        units = sites.snapshot().resources | more_units
        submit_telemetry(sites.snapshot(resources=units), self.clock.now)

    def at(self, time, days=-1):
        self.clock.now = parse_moment(f"{self.day + timedelta(days=days)}T{time}")

    def run(self, *times, days=-1):
        for time in times:
            self.at(time, days)
            sites.take_turns(self.clock.now, "day-ahead", "day-ahead-clock")

    def send(self, qse, route, status=None, **fields):
        return self.act("trader", f"submissions/{route}", status, qse, **self.span | fields)

    def operate(self, route, status=None, **fields):
        return self.act("operator", f"day-ahead/{route}", status, **fields)

    def plan(self, **mw):
        nothing = dict.fromkeys(("reg_up_mw", "reg_down_mw", "rrs_mw", "non_spin_mw"), 0)
        self.operate("as-plan", day=self.day, **nothing | mw)

    def cop(self, name, qse, hsl_mw, status="ON", lsl_mw=0, **more):
        fields = {"resource": name, "status": status, "hsl_mw": hsl_mw, "lsl_mw": lsl_mw, **more}
        self.act(
            "trader",
            "submissions",
            None,
            qse,
            entries=[self.span | fields | {"kind": "cop", "status": status}],
        )

    def service(self, side, mw, status=None, **prices):
        qse = sites.UNITS[side][0]
        return self.send(qse, "as-offer", status, resource=f"{side}_UNIT", mw=mw, **prices)

    def energy(self, startup_cost=0, lsl_mw=0):
        """BRAVO buys 300 MW in the east, where 100 MW arrive at $20 and the rest cost $50."""
        for side, (qse, price) in sites.UNITS.items():
            is_east = side == "EAST"
            self.cop(f"{side}_UNIT", qse, 1000, lsl_mw=lsl_mw * is_east)
            costs = {"startup_cost": startup_cost * is_east, "min_energy_price": price}
            curve = [[0, price], [1000, price]]
            self.send(qse, "three-part-offer", resource=f"{side}_UNIT", curve=curve, **costs)
        self.send("BRAVO", "dam-energy-bid", settlement_point="EAST_RN", curve=[[300, 900]])

    def verify_costs(self, name):
        """Give a unit costs that can be made whole: the generic caps of its kind are zero."""
        now = self.clock.now
        change_registration(name, now, now, startup_cap=7200, min_energy_cap=50)

    def first_hour(self, client, report, *names):
        span = {"from": f"{self.day}T00:00", "to": f"{self.day}T01:00"}
        return [tuple(map(row.get, names)) for row in sites.json_rows(client, report, **span)]

    def steps(self, client):
        days = client.get("/api/v1/day-ahead/").json()["results"]
        own = next(each for each in days if each["date"] == str(self.day))
        return [(s["kind"], s["due_at"][11:16], bool(s["done_at"])) for s in own["steps"]]
