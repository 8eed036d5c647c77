"""The rules of statements, their charges, and disputes of them."""

from ercotmis.oversight.governance.wording import units
from ercotmis.oversight.governance.wording.description import RuleDescription, SetBy
from ercotmis.oversight.governance.wording.shapes import Amount, ClockTime, OneOf, Parts
from ercotmis.oversight.governance.wording.tables import ByResourceKind
from pricing.rules.cap_categories import CapCategory

_ERROR_SIZE = Parts(("Share over", units.PERCENT), ("And amount over", units.DOLLARS))

TOPICS = {
    "Charges": (
        RuleDescription(
            "make_whole_caps",
            "Generic caps on make-whole",
            OneOf({"by-category": "By Resource category", "flat": "The same for every Resource"}),
            "What limits the costs that the DAM guarantees a Resource with no verifiable costs:"
            " its category's caps, or the generic startup cost and minimum-energy price.",
            section="4.4.9.2.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "generic_startup_caps",
            "Generic caps on a start",
            ByResourceKind(units.DOLLARS, needs_every_kind=True, kinds=CapCategory),
            "The most that make-whole covers. A combined cycle's is for each turbine, and a"
            " reciprocating engine's for each MW.",
            section="4.4.9.2.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "generic_min_energy_caps",
            "Generic caps on minimum energy",
            ByResourceKind(units.PRICE, needs_every_kind=False, kinds=CapCategory),
            "A category with neither a price here nor a heat rate is covered as it offered.",
            section="4.4.9.2.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "generic_min_energy_heat_rates",
            "Heat rates of the caps on minimum energy",
            ByResourceKind(units.HEAT_RATE, needs_every_kind=False, kinds=CapCategory),
            "A category's cap is raised by its heat rate here, times the day's gas price.",
            section="4.4.9.2.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "generic_curve_caps",
            "Generic caps on the offer curve",
            ByResourceKind(units.PRICE, needs_every_kind=False, kinds=CapCategory),
            "A category with neither a price here nor a heat rate is covered up to the offer cap.",
            section="4.4.9.3.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "generic_curve_heat_rates",
            "Heat rates of the caps on the offer curve",
            ByResourceKind(units.HEAT_RATE, needs_every_kind=False, kinds=CapCategory),
            "A category's cap is raised by its heat rate here, times the day's gas price.",
            section="4.4.9.3.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "default_gas_price",
            "Default gas price",
            Amount(units.FUEL_PRICE),
            "It sets the generic caps of gas units on a day for which no gas price was entered.",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "make_whole_least_minutes",
            "Least times that make-whole requires",
            Parts(
                ("On-Line in the hour", units.MINUTES),
                ("Off-Line in the Adjustment Period", units.MINUTES),
            ),
            "An hour's costs count only after the first. A start also needs the second.",
            section="4.6.2.3",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "deviation_tolerance",
            "Tolerance of Base Point deviation",
            Parts(("Share of the Base Point", units.PERCENT), ("Or, if more", units.MW)),
            "How far a Resource may stray from its Base Points without charge. Wind and solar get"
            " only the share.",
            section="6.6.5.2",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "storage_deviation_tolerance",
            "Tolerance of storage's Set Point deviation",
            Parts(("Share of the set point", units.PERCENT), ("Or, if more", units.MW)),
            "How far storage may stray without charge under co-optimization.",
            section="6.6.5.5",
        ),
        RuleDescription(
            "award_least_weight_mw",
            "Least weight of a run in a Resource's MCPC",
            Amount(units.MW),
            "Under co-optimization, a run's MCPC counts in a Resource's own price as if its award"
            " were at least this.",
            section="6.7.2.2",
        ),
        RuleDescription(
            "deviation_least_price",
            "Least price of Base Point deviation",
            Amount(units.PRICE),
            "Energy outside the tolerance is charged at least this.",
            section="6.6.5.2",
            set_by=SetBy.LATER_TEXT,
        ),
    ),
    "Statements": (
        RuleDescription(
            "obligations_due",
            "Posting of Ancillary Service Obligations",
            ClockTime(),
            "When each QSE is told its obligations, on the day before the Operating Day.",
            section="4.2.1.2",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "trades_close",
            "Deadline for energy trades",
            ClockTime(),
            "Both sides must report a trade before this, on the day after the Operating Day.",
            section="4.4.2",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "dam_statement_business_days",
            "Date of the DAM statement",
            Amount(units.BUSINESS_DAYS),
            "How long after the Operating Day it is issued.",
            section="9.2.4",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "real_time_statement_days",
            "Dates of the real-time statements",
            Parts(("Initial", units.DAYS), ("Final", units.DAYS), ("True-Up", units.DAYS)),
            "How long after the Operating Day each is issued. Each waits for a Business Day, and"
            " for prices to be final.",
            section="9.5.4",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "statement_hour",
            "Time of day of statements",
            Amount(units.HOUR_OF_DAY),
            "When statements and resettlements are issued, in Central time.",
            set_by=SetBy.SITE,
        ),
        RuleDescription(
            "dam_resettlement_threshold",
            "Error that resettles the DAM",
            _ERROR_SIZE,
            "An error other than in prices calls for a resettlement if it moves one recipient's"
            " DAM statement by more than both figures.",
            section="9.2.5",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "dam_resettlement_sum_threshold",
            "Smaller errors that resettle the DAM",
            _ERROR_SIZE,
            "Errors too small by themselves call for a resettlement if together they move one"
            " recipient's DAM statements by more than both figures.",
            section="9.2.5",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "dam_resettlement_sum_days",
            "Span of smaller errors in the DAM",
            Amount(units.DAYS),
            "The Operating Days over which smaller errors are added up.",
            section="9.2.5",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "real_time_resettlement_threshold",
            "Error that resettles real time",
            _ERROR_SIZE,
            "An error other than in prices calls for a resettlement if it moves one recipient's"
            " real-time statement by more than both figures.",
            section="9.5.6",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "resettlement_quiet_days",
            "No resettlement before a Final or True-Up",
            Amount(units.DAYS),
            "If either is nearer than this, it carries a real-time change, and no resettlement is"
            " issued.",
            section="9.5.6(6)",
            set_by=SetBy.LATER_TEXT,
        ),
    ),
    "Disputes": (
        RuleDescription(
            "dispute_filing_business_days",
            "Time to file a dispute",
            Amount(units.BUSINESS_DAYS),
            "How long a DAM statement, a True-Up or a resettlement of either can be disputed.",
            section="9.14.2",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "dispute_bar_business_days",
            "No disputes before a True-Up",
            Amount(units.BUSINESS_DAYS),
            "An Initial or Final statement can be disputed until the True-Up is this near.",
            section="9.14.2",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "dispute_released_data_days",
            "Time to dispute on released data",
            Amount(units.DAYS),
            "How long a dispute may rest on data whose confidentiality has expired.",
            section="9.14.2",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "dispute_timely_business_days",
            "Disputes meant for the Final",
            Amount(units.BUSINESS_DAYS),
            "Staff aim to settle on the Final any dispute filed this soon after the Initial.",
            section="9.14.4",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "dispute_step_business_days",
            "Time for each step of a dispute",
            Parts(
                ("Staff ask for data", units.BUSINESS_DAYS),
                ("The filer sends it", units.BUSINESS_DAYS),
                ("The filer rejects exceptions", units.BUSINESS_DAYS),
            ),
            "They count from the filing, from the request and from the decision.",
            section="9.14.4",
            set_by=SetBy.LATER_TEXT,
        ),
        RuleDescription(
            "dispute_adr_days",
            "Time to ask for Alternative Dispute Resolution",
            Amount(units.DAYS),
            "How long a denied dispute stays open to that request.",
            section="20.2",
            set_by=SetBy.LATER_TEXT,
        ),
    ),
}
