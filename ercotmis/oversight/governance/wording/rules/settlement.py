"""The rules of settlement prices, of their finality, and of correcting them."""

from ercotmis.oversight.governance.wording import units
from ercotmis.oversight.governance.wording.description import RuleDescription, SetBy
from ercotmis.oversight.governance.wording.shapes import (
    Amount,
    FinalTime,
    Switch,
)
from ercotmis.oversight.governance.wording.tables import (
    PairRows,
)

TOPICS = {
    "Settlement prices and SCED failure": (
        RuleDescription(
            "settlement_price_floor",
            "Settlement price floor",
            Amount(units.PRICE),
            "The lowest that a 15-minute price can be, with its adders.",
            section="6.6.1",
        ),
        RuleDescription(
            "meter_least_weight_mw",
            "Least weight of a run at a meter",
            Amount(units.MW),
            "A run's LMP counts in the price for energy metered as if its Base Points were at"
            " least this.",
            section="6.6.3.1",
        ),
        RuleDescription(
            "hold_minutes",
            "Hold after a SCED failure",
            Amount(units.MINUTES),
            "How long the last good prices stand once SCED solves again.",
            section="6.5.9.2(2)",
        ),
        RuleDescription(
            "hold_for_whole_watch",
            "Hold for the whole Watch",
            Switch(),
            "Whether the last good prices stand until the Watch ends, as NPRR696 first proposed.",
            section="6.5.9.2(2)",
            set_by=SetBy.SITE,
        ),
    ),
    "Finality and corrections": (
        RuleDescription(
            "real_time_final",
            "Finality of real-time prices",
            FinalTime(),
            "After this, real-time and SASM prices change only by the Board, a PUCT order or a"
            " dispute award.",
            section="6.3(6)",
        ),
        RuleDescription(
            "dam_final",
            "Finality of DAM prices",
            FinalTime(),
            "After this, the DAM prices of an ORDC day change only by the Board, a PUCT order or a"
            " dispute award.",
            section="4.5.3(4)",
        ),
        RuleDescription(
            "co_optimized_dam_final",
            "Finality of co-optimized DAM prices",
            FinalTime(),
            "After this, the DAM prices of a co-optimized day change only by the Board, a PUCT"
            " order or a dispute award.",
            section="4.5.2(6)",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "board_notice_days",
            "Notice of a Board review of real-time prices",
            Amount(units.DAYS),
            "How long after the Operating Day the market may still be told. Any later, and the"
            " Board cannot act.",
            section="6.3(6)(a)",
        ),
        RuleDescription(
            "dam_board_notice_days",
            "Notice of a Board review of DAM prices",
            Amount(units.DAYS, if_unset="No limit"),
            "How long after the Operating Day the market may still be told of a review. The text"
            " that this site follows sets none.",
            section="4.5.3(4)",
        ),
        RuleDescription(
            "observes_king_day",
            "Martin Luther King Jr. Day is a holiday",
            Switch(),
            "Whether that day is left out in counting Business Days.",
            section="2.1",
        ),
        RuleDescription(
            "significant_node_change",
            "Significant change at a node",
            Amount(units.PRICE),
            "A correction that moves a node's price by more is marked significant. The mark is"
            " advice, and decides nothing.",
            section="6.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "significant_zone_or_hub_change",
            "Significant change at a zone or hub",
            Amount(units.PRICE),
            "A correction that moves the price of a Load Zone or Hub by more is marked"
            " significant.",
            section="6.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "significant_real_time_count",
            "Significant count of real-time prices",
            Amount(units.PRICES),
            "A correction that changes more real-time settlement prices than this is marked"
            " significant.",
            section="6.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "significant_dam_count",
            "Significant count of DAM prices",
            Amount(units.PRICES),
            "A correction that changes more DAM settlement prices than this is marked significant.",
            section="4.5.2",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "significant_metered_dollars",
            "Significant amount of money",
            Amount(units.DOLLARS),
            "A real-time correction that moves more than this, in all, is marked significant.",
            section="6.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "board_significance",
            "The Board's test of significance",
            PairRows(
                ("Share over", units.PERCENT),
                ("And amount over", units.DOLLARS),
                "Over {0} and over {1}",
            ),
            "It is met if one participant's amounts for the day change by more than both figures"
            " of any row. It is advice to the Board.",
            section="6.3",
            set_by=SetBy.LATER_TEXT,
        ),
    ),
}
