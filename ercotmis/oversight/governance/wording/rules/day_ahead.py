"""The rules of the DAM, and of what follows when it is short or aborted."""

from ercotmis.oversight.governance.wording import units
from ercotmis.oversight.governance.wording.description import RuleDescription, SetBy
from ercotmis.oversight.governance.wording.shapes import (
    Amount,
    ClockTime,
    Parts,
)
from pricing.rules.services import ORIGINAL_SERVICES

TOPICS = {
    "Day-Ahead Market": (
        RuleDescription(
            "dam_starts",
            "Start of the DAM",
            ClockTime(),
            "When offers and bids close and clearing begins, on the day before the Operating Day.",
            section="4.5.1(1)",
        ),
        RuleDescription(
            "dam_results_due",
            "Deadline for DAM results",
            ClockTime(),
            "When awards and prices must be posted, on the day before.",
            section="4.5.3(1), (2)",
        ),
        RuleDescription(
            "dam_aborted_at",
            "Time at which the DAM is aborted",
            ClockTime(),
            "A DAM that has not run by then is given up, and a SASM buys the Ancillary Services.",
            section="4.1.2",
        ),
        RuleDescription(
            "dam_gap",
            "Optimality gap of the DAM",
            Amount(units.PERCENT),
            "The search for a commitment stops once it is proven to be this close to the best.",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "dam_time_limit_seconds",
            "Time limit of the DAM",
            Amount(units.SECONDS),
            "How long the solver may search in a DAM or SASM.",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "dam_distribution_days",
            "History behind load distribution",
            Amount(units.DAYS),
            "The past days whose load spreads a Load Zone's offers and bids over its buses.",
            section="4.5.1(5)",
        ),
        RuleDescription(
            "similar_reactance_pu",
            "Reactance of Electrically Similar points",
            Amount(units.PER_UNIT),
            "Settlement Points that are joined by less reactance than this are Electrically"
            " Similar.",
            section="2.1",
        ),
        RuleDescription(
            "generic_startup_cost",
            "Generic startup cost",
            Amount(units.DOLLARS),
            "It is HRUC's cost of starting a Resource with no offer. Where the generic caps are the"
            " same for every Resource, it also caps make-whole.",
            section="4.4.9.2.3",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "generic_min_energy_price",
            "Generic minimum-energy price",
            Amount(units.PRICE),
            "It is HRUC's cost of energy up to the Low Sustained Limit, for a Resource with no"
            " offer. Where the generic caps are the same for every Resource, it also caps"
            " make-whole.",
            section="4.4.9.2.3",
            set_by=SetBy.SITE,
        ),
    ),
    "Ancillary Services": (
        RuleDescription(
            "service_ramp_minutes",
            "Response time of each service",
            Parts(*((service.label, units.MINUTES) for service in ORIGINAL_SERVICES)),
            "A Resource may sell as much of a service as it can ramp to in this time.",
            section="3.18",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "rrs_share_of_hsl",
            "Largest share of a unit in RRS",
            Amount(units.PERCENT),
            "The most of its High Sustained Limit that a Generation Resource may sell as"
            " Responsive Reserve.",
            section="3.18",
        ),
        RuleDescription(
            "insufficiency_wait_minutes",
            "Wait after an insufficiency Watch",
            Amount(units.MINUTES),
            "How long QSEs have to offer more Ancillary Services before the DAM runs.",
            section="4.5.2(1)(c)",
        ),
        RuleDescription(
            "sasm_notice_minutes",
            "Notice of a SASM after an aborted DAM",
            Amount(units.MINUTES),
            "The time from the Watch to the start of the Supplemental Ancillary Services Market.",
            section="5.2.2.2(2)",
        ),
        RuleDescription(
            "sasm_minutes",
            "Timeline of a SASM",
            Parts(
                ("Submissions close", units.MINUTES),
                ("It runs", units.MINUTES),
                ("Results are due", units.MINUTES),
            ),
            "The time from the start of a SASM to each of its steps.",
            section="6.4.9.2(3)",
        ),
        RuleDescription(
            "next_day_hruc",
            "Earliest HRUC for the next day",
            ClockTime(),
            "When Hourly Reliability Unit Commitment may first commit Resources for the next"
            " Operating Day.",
            section="5.2.2.2(11)",
        ),
    ),
}
