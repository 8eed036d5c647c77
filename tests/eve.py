from datetime import date, timedelta

from ercotmis.markets.inputs.registering import change_registration, register_resources
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.rules.rulebook.models import RuleChange
from pricing.rules.design_names import CO_OPTIMIZED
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

    def co_optimize(self, **rules):
        """Switch from this Operating Day on, at a hundredth of ERCOT's size."""
        usual = {"market_design": CO_OPTIMIZED, "minimum_contingency_mw": 30}
        change = {"since": self.day, "reason": "Test", "made_at": self.clock.now}
        for name, value in (usual | rules).items():
            RuleChange.objects.create(name=name, value=value, **change)

    def co_optimized_book(self):
        """As `energy`, with a battery that buys 20 MW in the west, and two services.

        Of 20 MW of RRS, 2 are self-arranged, 8 cost $7, and an AS-only offer has the rest at $10.
        Of 10 MW of ECRS, only 2 are offered.
        """
        battery = sites.registration("WEST", name="BATTERY", meter="BATTERY", kind="storage")
        register_resources([battery], sites.LONG_AGO)
        self.co_optimize()
        self.plan(rrs_mw=20, ecrs_mw=10)
        self.energy()
        self.cop("BATTERY", "ALPHA", 20, "OUT", lsl_mw=-20)
        curve = [[-20, 25], [0, 25], [20, 90]]
        costs = {"startup_cost": 0, "min_energy_price": 0}
        self.send("ALPHA", "three-part-offer", resource="BATTERY", curve=curve, **costs)
        self.send("ALPHA", "self-arranged", rrs_mw=2)
        self.service("EAST", 8, rrs_price=7)
        self.service("WEST", 2, ecrs_price=3)
        self.send("ALPHA", "as-only-offer", service="RRS", mw=40, price=10, id="V")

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
