"""The steps at 1000: the two tests, the wait for more offers if they are short, and the DAM."""

from datetime import datetime
from functools import partial

from django.template.defaultfilters import pluralize

from ercotmis.core.packing import pack
from ercotmis.markets.dayahead import procurement
from ercotmis.markets.dayahead.amounts import dam_amounts
from ercotmis.markets.dayahead.awards import DamParties, award_tables
from ercotmis.markets.dayahead.caps import DayCaps, cost_bases
from ercotmis.markets.dayahead.crrs import feasibility_tables, plan_real_time_amounts, posted_crrs
from ercotmis.markets.dayahead.curve_purchases import purchase_tables
from ercotmis.markets.dayahead.gas_prices import gas_price_on
from ercotmis.markets.dayahead.inputs import Book
from ercotmis.markets.dayahead.models import (
    Award,
    AwardSource,
    ClearedDam,
    DamRun,
    Day,
    Step,
    StepKind,
)
from ercotmis.markets.dayahead.reports.certified import CRR_AMOUNTS, SERVICE_ONLY_AWARDS
from ercotmis.markets.dayahead.reports.secure import OVERSOLD
from ercotmis.markets.dayahead.results import market_tables
from ercotmis.markets.dayahead.schedule import (
    Finish,
    PriceCheck,
    after_minutes,
    end_watch,
    issue_watch,
    plan_sasm,
    replace_watch,
)
from ercotmis.mis.notices.models import WatchCause
from ercotmis.mis.postings.publish import posting
from pricing.dayahead.dam import clear_dam
from pricing.dayahead.offers import DamInputs
from pricing.dayahead.services import Hourly
from pricing.dayahead.sufficiency import available_mw
from pricing.rounding import MW_DECIMALS, rounded
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import in_words


def prepare_tests(step: Step, due: datetime) -> Finish:
    """Test that the CRRs are feasible and that offers cover the Plan, 4.5.1(2) and 4.5.2(1)."""
    day = step.day
    book = Book(step.day, due)
    tables = feasibility_tables(book)
    post = posting(tables)
    short_mw: Hourly = []
    verdict = "Services are bought on their demand curves, so no test of the offers is needed."
    if not book.inputs.buys_on_curves:
        short_mw = missing_from(book.inputs, available_mw(book.network, book.inputs, book.rules))
        verdict = "The offers cover the Ancillary Service Plan."
    oversold = tables[OVERSOLD]["constraintName"].n_unique()
    crrs = f"CRRs are oversold on {oversold or 'no'} element{pluralize(oversold)}."

    def finish(now: datetime) -> str:
        post(now)
        if not procurement.is_short(short_mw):
            day.steps.create(kind=StepKind.DAM, due_at=step.due_at)
            return f"{crrs} {verdict}"
        return f"{crrs} {_declare_insufficiency(book, short_mw, now)}"

    return finish


def prepare_dam(check_prices: PriceCheck, step: Step, due: datetime) -> Finish:
    """Clear the DAM and post its results, 4.5.

    A SASM is called for what it could not buy, unless it bought on demand curves: a shortage is
    then only a price.
    """
    day = step.day
    book = Book(step.day, due)
    result = clear_dam(book.network, book.inputs, book.rules)
    short_mw = missing_from(book.inputs, result.choices.bought_mw)
    if procurement.is_short(short_mw) and not day.declared_at:
        # The test leaves energy out, so it can miss a shortage. The Watch must still come first.
        return partial(_declare_insufficiency, book, short_mw)
    cleared = (award for hour in result.hours for award in hour.service_awards)
    awards = book.fleet.awards(cleared, AwardSource.DAM)
    bases = cost_bases(book.inputs.resources, book.fleet.generators, book.rules)
    caps = DayCaps(book.rules, bases, gas_price_on(day.date))
    parties = DamParties(book.fleet.qse_of, book.entries)
    tables = market_tables(book, result) | award_tables(book.inputs, result, parties, caps)
    tables |= dam_amounts(tables | {CRR_AMOUNTS: posted_crrs(day)})
    if book.inputs.buys_on_curves:
        tables |= purchase_tables(book, awards, tables[SERVICE_ONLY_AWARDS])
    binding = tuple(
        tuple(each.constraint for each in hour.congestion.binding) if hour.congestion else ()
        for hour in result.hours
    )
    post = posting(tables)
    document = pack(
        ClearedDam(
            inputs=book.inputs, rules=book.rules, binding=binding, cost_bases=bases, as_of=due
        )
    )

    def finish(now: datetime) -> str:
        DamRun.objects.create(day=day, network_model=book.fleet.model, document=document)
        post(now)
        end_watch(day.late_watch, now, "The DAM's results are posted.")
        if tables[CRR_AMOUNTS]["amount"].has_nulls():
            plan_real_time_amounts(day)
        check_prices(PriceKind.DAM, day.date)
        outcome = f"Cleared to a proven gap of {result.gap:.3%}."
        if result.timed_out:
            outcome = "The solver reached its limit, and the best feasible result was used."
        if book.load_spread.remark:
            day.load_remark = book.load_spread.remark
            day.save(update_fields=["load_remark"])
            outcome += f" {day.load_remark}"
        if book.inputs.buys_on_curves:
            Award.objects.bulk_create(awards)
            return outcome
        missing = procurement.record(day, awards, now)
        if procurement.is_short(missing):
            outcome += f" {_call_sasm(day, missing, now)}"
        return outcome

    return finish


def missing_from(inputs: DamInputs, available_mw: Hourly) -> Hourly:
    """Give the MW by which each hour's services fall short of what the DAM is to buy."""
    return [
        {s: rounded(mw - offered[s], MW_DECIMALS) for s, mw in hour.required_mw.items()}
        for hour, offered in zip(inputs.hours, available_mw, strict=True)
    ]


def _declare_insufficiency(book: Book, short_mw: Hourly, now: datetime) -> str:
    day = book.day
    starts_at = after_minutes(now, book.rules.insufficiency_wait_minutes)
    day.steps.create(kind=StepKind.DAM, due_at=starts_at, offers_close_at=starts_at)
    shortage = (
        f"Offers are short of the Plan: {procurement.shortage_in_words(day.hours, short_mw)}."
    )
    day.declared_at = now
    watch = issue_watch(
        day,
        WatchCause.INSUFFICIENT_OFFERS,
        now,
        f"Ancillary Service insufficiency for {day}: more offers are requested",
        f"{shortage} QSEs are asked for more Ancillary Service Offers before the DAM starts at"
        f" {in_words(starts_at)}. Resubmitted offers are held to 4.5.2(1)(b).",
    )
    replace_watch(day, watch, now)
    return shortage


def _call_sasm(day: Day, missing_mw: Hourly, now: datetime) -> str:
    reduced = f"The DAM's Plan was reduced: {procurement.shortage_in_words(day.hours, missing_mw)}."
    sasm = plan_sasm(day, after_minutes(now, 0))
    watch = issue_watch(
        day,
        WatchCause.INSUFFICIENT_OFFERS,
        now,
        f"A SASM will buy the Ancillary Services that the DAM for {day} could not",
        f"{reduced} Offers and self-arranged quantities are due by"
        f" {in_words(sasm.self_arranged_close_at or now)}, and the SASM runs at"
        f" {in_words(sasm.due_at)}. HRUC and then assignment cover what it cannot.",
    )
    replace_watch(day, watch, now)
    return reduced
