"""The rules of the reserve adders, their upkeep, and the deployment adder."""

from ercotmis.oversight.governance.wording import units
from ercotmis.oversight.governance.wording.description import RuleDescription, SetBy
from ercotmis.oversight.governance.wording.shapes import (
    Amount,
    Parts,
    Switch,
)
from ercotmis.oversight.governance.wording.tables import (
    ErrorsByHour,
    PairRows,
)

TOPICS = {
    "Reserve adders": (
        RuleDescription(
            "ordc_in_force",
            "ORDC in force",
            Switch(),
            "Whether the Operating Reserve Demand Curve adds to prices.",
            section="6.5.7.3(12)",
        ),
        RuleDescription(
            "voll",
            "Value of Lost Load (VOLL)",
            Amount(units.PRICE),
            "What a MWh is worth when load must be shed. The adders can fill only the gap between"
            " it and System Lambda.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "system_scale",
            "Size beside ERCOT",
            Amount(units.FACTOR),
            "It multiplies ERCOT's MW in the minimum contingency level, the reserve errors, the"
            " adder's floors, EEA1, the under-generation penalty, the Regulation offset and a major"
            " change. A value that was set on this site is not multiplied.",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "minimum_contingency_mw",
            "Minimum contingency level (X)",
            Amount(units.MW),
            "With reserves at or under this, the ORDC takes a loss of load to be certain.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "reserve_error_mw",
            "Reserve errors (μ and σ)",
            ErrorsByHour(),
            "The mean and the standard deviation of the error in forecasting reserves an hour"
            " ahead. The mean includes its shift.",
            section="6.5.7.3(15)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "half_hour_error_scale",
            "Errors of the first half hour",
            Parts(("Mean", units.FACTOR), ("Standard deviation", units.FACTOR)),
            "What μ and σ are multiplied by for the first half hour, in which only On-Line"
            " reserves can help.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "online_reserve_weight",
            "Weight of On-Line reserves",
            Amount(units.PERCENT),
            "The first half hour's share of the adder. The rest is the Off-Line adder.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "reliability_factor",
            "Reliability factor",
            Amount(units.FACTOR),
            "It multiplies the chances of losing load, and is at least 1. ERCOT rejected NPRR627,"
            " which proposed it.",
            section="6.5.7.3(14)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "rtorpa_floors",
            "Floors of the On-Line reserve adder",
            PairRows(
                ("Reserves up to", units.MW), ("Floor", units.PRICE), "{1} with reserves up to {0}"
            ),
            "The least that RTORPA can be when On-Line reserves are low.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "eea1_prc_mw",
            "First level of Energy Emergency Alert (EEA1)",
            Amount(units.MW),
            "With Physical Responsive Capability at or under this, no Off-Line reserves count.",
            section="6.5.7.3(12)",
            set_by=SetBy.ERCOT,
        ),
        RuleDescription(
            "reserve_discount_factor",
            "Reserve discount factor",
            Amount(units.FACTOR),
            "It scales the capacity that counts as reserves. ERCOT's changes with the season.",
            section="6.5.7.3(13)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "reserve_least_share_of_lsl",
            "Least output that counts in reserves",
            Amount(units.PERCENT),
            "A Resource under this share of its Low Sustained Limit holds no On-Line reserves.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "reserves_count_solar",
            "Solar counts in reserves",
            Switch(),
            "Whether the spare capacity of solar Resources is an On-Line reserve.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "reserves_count_ruc_and_rmr",
            "RUC and RMR capacity counts in reserves",
            Switch(),
            "Whether Resources that the operator committed or contracted for reliability hold On-"
            " Line reserves.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
    ),
    "ORDC upkeep": (
        RuleDescription(
            "reserve_error_shift",
            "Shift of the mean reserve error",
            Amount(units.DEVIATIONS),
            "What is added to each season's estimate of μ, which raises the curve.",
            section="6.5.7.3(13)",
            set_by=SetBy.ORDC_METHODOLOGY,
        ),
        RuleDescription(
            "least_reserve_errors",
            "Fewest errors for an estimate",
            Amount(units.HOURS),
            "A season's four-hour block with fewer recorded errors keeps the rulebook's μ and σ.",
            section="6.5.7.3(15)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "ordc_posting_days",
            "Posting of next year's ORDC",
            Amount(units.DAYS),
            "How long after a season ends its curve for the next year is posted.",
            section="6.5.7.3(15)",
        ),
        RuleDescription(
            "ordc_check_tolerance",
            "Tolerance of the annual check",
            Amount(units.PERCENT),
            "The curve is adequate if its chances are within this many percentage points of those"
            " observed.",
            section="6.5.7.3(15)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "methodology_posting_business_days",
            "Posting of a methodology",
            Amount(units.BUSINESS_DAYS),
            "How soon after the Board approves a methodology it must be posted.",
            section="6.5.7.3(13), (14)",
        ),
        RuleDescription(
            "reliability_factor_notice_days",
            "Notice of a new reliability factor",
            Amount(units.DAYS),
            "How long the market must be told before the factor changes. The text leaves it as X"
            " days.",
            section="6.5.7.3(14)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "reliability_factor_posting_days",
            "Posting of the reliability factor",
            Amount(units.DAYS),
            "How far ahead each Operating Day's factor is posted. The text leaves it as X days.",
            section="6.5.7.3(14)",
            set_by=SetBy.SITE,
        ),
    ),
    "Deployment adder": (
        RuleDescription(
            "pricing_run_minutes",
            "Ramp time of the pricing run",
            Amount(units.MINUTES),
            "In the run that prices operators' deployments, Resources may move as far as they can"
            " ramp in this time.",
            section="6.5.7.3.1(2)(b), (c)",
        ),
        RuleDescription(
            "pricing_run_least_share_of_lsl",
            "Least output for the pricing run's ramp",
            Amount(units.PERCENT),
            "A Resource under this share of its Low Sustained Limit keeps its usual limits in the"
            " pricing run.",
            section="6.5.7.3.1(2)(b)",
        ),
        RuleDescription(
            "ruc_offer_floor",
            "RUC offer floor",
            Amount(units.PRICE),
            "Under co-optimization, the least price of a RUC Resource's energy. Under the ORDC,"
            " what the pricing run charges for a RUC or RMR Resource under its Low Sustained"
            " Limit, if it submitted no curve.",
            section="6.5.7.3(4)(d)",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "load_resource_ramp_minutes",
            "Ramp of deployed Load Resources",
            Amount(units.MINUTES),
            "The time over which the MW of deployed Load Resources are added to the pricing run's"
            " demand.",
            section="6.5.7.3.1(2)(d)",
        ),
        RuleDescription(
            "load_resource_bid_prices",
            "Bid of deployed Load Resources",
            Parts(("First MW", units.PRICE), ("Last MW", units.PRICE)),
            "The prices at which the pricing run may curtail deployed Load Resources again.",
            section="6.5.7.3.1(2)(d)",
        ),
        RuleDescription(
            "load_resource_restoration_hours",
            "Restoration of Load Resources",
            Amount(units.HOURS),
            "The longest that recalled or tripped Load Resources count as deployed while they are"
            " still off.",
            section="6.5.7.3.1(2)(d)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "ers_restoration_hours",
            "Restoration of ERS",
            Amount(units.HOURS),
            "The time over which recalled Emergency Response Service is taken to come back.",
            section="6.5.7.3.1(2)(e)",
        ),
    ),
}
