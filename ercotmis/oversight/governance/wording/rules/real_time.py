"""The rules of offers, dispatch and mitigation."""

from ercotmis.oversight.governance.wording import units
from ercotmis.oversight.governance.wording.description import RuleDescription, SetBy
from ercotmis.oversight.governance.wording.shapes import (
    Amount,
    DesignName,
    Parts,
    Switch,
)
from ercotmis.oversight.governance.wording.tables import (
    ByResourceKind,
    PenaltySteps,
)

TOPICS = {
    "Offers": (
        RuleDescription(
            "offer_cap",
            "System-Wide Offer Cap",
            Amount(units.PRICE),
            "In the DAM, and in real time under the ORDC, the highest price that an offer or bid"
            " may have.",
            section="4.4.11",
        ),
        RuleDescription(
            "offer_floor",
            "Offer floor",
            Amount(units.PRICE),
            "The lowest price that an Energy Offer Curve may have.",
            section="4.4.9.3.1",
        ),
        RuleDescription(
            "most_offer_points",
            "Most points in an offer",
            Amount(units.POINTS),
            "How many pairs of MW and price a curve may have.",
            section="4.4.9.3.1",
        ),
        RuleDescription(
            "least_offer_mw",
            "Smallest offer",
            Amount(units.MW),
            "The MW that a submitted curve must reach.",
            section="4.4.9.3.1",
        ),
        RuleDescription(
            "proxy_step_mw",
            "Width of a proxy step",
            Amount(units.MW),
            "How far past a QSE's own curve or schedule SCED puts its first proxy point.",
            section="6.5.7.3(4)",
        ),
        RuleDescription(
            "proxy_step_price",
            "Margin of a proxy price",
            Amount(units.PRICE),
            "How far inside the offer cap or floor SCED prices the first point of a proxy curve.",
            section="6.5.7.3(4)",
        ),
        RuleDescription(
            "adjustment_period_opens_hour",
            "Opening of the Adjustment Period",
            Amount(units.HOUR_OF_DAY),
            "When the Adjustment Period of an Operating Day begins, on the day before.",
            section="6.3(2)",
        ),
        RuleDescription(
            "adjustment_period_closes_minutes",
            "Close of the Adjustment Period",
            Amount(units.MINUTES),
            "How long before an Operating Hour its offers and plans can no longer change.",
            section="6.3(2)",
        ),
        RuleDescription(
            "cop_days",
            "Reach of a Current Operating Plan",
            Amount(units.DAYS),
            "How far ahead a QSE may plan its Resources' status and limits.",
            section="3.9.1",
        ),
        RuleDescription(
            "cop_open_in_real_time",
            "COP stays open in real time",
            Switch(),
            "Whether a QSE may still update its plan for an hour whose Adjustment Period has"
            " closed.",
            section="6.3.2(2)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "disclosure_days",
            "Wait before offers are disclosed",
            Amount(units.DAYS),
            "How long after an Operating Day its offer curves and Base Points become public.",
            section="3.2.5",
        ),
    ),
    "Dispatch": (
        RuleDescription(
            "market_design",
            "Market design",
            DesignName(),
            "How the DAM and real time are solved, priced and reported.",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "dispatch_minutes",
            "Ramp time of a dispatch",
            Amount(units.MINUTES),
            "A Base Point must be within what its Resource can ramp to in this time.",
            section="6.5.7.2",
        ),
        RuleDescription(
            "regulation_ramp_minutes",
            "Ramp held for Regulation",
            Amount(units.MINUTES),
            "SCED leaves a Resource enough of its ramp to deliver its Regulation in this time.",
            section="6.5.7.2",
        ),
        RuleDescription(
            "hasl_deducts_non_frequency_responsive",
            "HASL leaves out unresponsive capacity",
            Switch(),
            "Whether a Resource that carries RRS loses from its High Ancillary Service Limit the"
            " capacity that cannot respond to frequency.",
            section="6.5.7.2",
        ),
        RuleDescription(
            "regulation_payback_minutes",
            "Time to work off Regulation",
            Amount(units.MINUTES),
            "SCED shifts its demand so as to return the Regulation deployed so far over this time.",
            section="6.5.7.3(2)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "most_regulation_offset_mw",
            "Largest shift for Regulation",
            Amount(units.MW),
            "The most that SCED adds to its demand, or takes from it, to work off Regulation.",
            section="6.5.7.3(2)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "major_change_mw",
            "Size of a major change",
            Amount(units.MW),
            "A Resource with this output that goes On-Line or Off-Line starts an extra SCED run.",
            section="6.3.2(2)",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "projection_intervals",
            "Intervals projected",
            Amount(units.INTERVALS),
            "How many five-minute intervals of non-binding prices follow each run. They must"
            " cover at least 15 minutes.",
            section="6.5.7.3(11)",
        ),
    ),
    "Penalties and Shadow Price caps": (
        RuleDescription(
            "under_generation_penalty",
            "Under-generation penalty",
            PenaltySteps(("Short by up to", units.MW), ("Price", units.PRICE), "{1} up to {0}"),
            "The price of leaving demand unserved, which rises with the shortfall.",
            section="22, Attachment P",
        ),
        RuleDescription(
            "over_generation_penalty",
            "Over-generation penalty",
            Amount(units.PRICE),
            "The price when generation cannot come down far enough to meet demand.",
            section="22, Attachment P",
        ),
        RuleDescription(
            "base_case_shadow_price_cap",
            "Shadow Price cap on the intact network",
            Amount(units.SHADOW_PRICE),
            "The most that SCED pays to relieve an overload when no element is lost.",
            section="22, Attachment P",
        ),
        RuleDescription(
            "contingency_shadow_price_caps",
            "Shadow Price caps after a contingency",
            Parts(
                ("Low voltage", units.SHADOW_PRICE),
                ("Middle band", units.SHADOW_PRICE),
                ("High voltage", units.SHADOW_PRICE),
            ),
            "The most that SCED pays to relieve an overload after the loss of another element, by"
            " the voltage of the overloaded one.",
            section="22, Attachment P",
        ),
        RuleDescription(
            "contingency_cap_band_kv",
            "Middle voltage band of Shadow Price caps",
            Parts(("From", units.KV), ("To", units.KV)),
            "The voltages that have the middle Shadow Price cap after a contingency, both"
            " included.",
            section="22, Attachment P",
        ),
    ),
    "Mitigation": (
        RuleDescription(
            "mitigated_offer_floors",
            "Mitigated Offer Floors",
            ByResourceKind(units.PRICE, needs_every_kind=True),
            "In SCED's second step no offer is priced under this, or under its Reference LMP if"
            " that is lower.",
            section="4.4.9.4.2",
        ),
        RuleDescription(
            "mitigated_floor_heat_rates",
            "Heat rates of the Mitigated Offer Floors",
            ByResourceKind(units.HEAT_RATE, needs_every_kind=False),
            "A kind's floor is raised by its heat rate here, times the Fuel Index Price.",
            section="4.4.9.4.2",
        ),
        RuleDescription(
            "fuel_index_price",
            "Fuel Index Price",
            Amount(units.FUEL_PRICE),
            "The gas price in the Mitigated Offer Floors. Henry Hub's monthly mean stands in for"
            " ERCOT's daily index.",
            section="4.4.9.4.2",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "mitigation_epsilon",
            "Margin of a mitigated offer",
            Amount(units.FACTOR),
            "A mitigated offer may pass its Reference LMP by this factor of its Mitigated Offer"
            " Cap at LSL. It is never more than 0.01.",
            section="6.5.7.3(10)(b)(i)",
        ),
        RuleDescription(
            "cct_eci_limit",
            "Element Competitiveness Index limit",
            Amount(units.INDEX),
            "A constraint is competitive only if the concentration of those who can relieve it is"
            " under this.",
            section="3.19.4",
        ),
        RuleDescription(
            "cct_shift_factor",
            "Least shift factor that gives relief",
            Amount(units.PERCENT),
            "A competitive constraint needs a Resource with this shift factor, and only a"
            " Resource above it is mitigated.",
            section="3.19.4",
        ),
        RuleDescription(
            "cct_share_of_largest_shift_factor",
            "Share of the largest shift factor",
            Amount(units.PERCENT),
            "A Resource counts in the index if its shift factor passes this share of the largest,"
            " or passes the least shift factor that gives relief.",
            section="3.19",
        ),
        RuleDescription(
            "cct_dme_share",
            "Share of relief that brings mitigation",
            Amount(units.PERCENT),
            "A Decision Making Entity with more than this share of the capacity that relieves a"
            " non-competitive constraint is mitigated.",
            section="3.19.4",
        ),
    ),
}
