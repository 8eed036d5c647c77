"""A SASM's MCPCs, from its stored inputs, with some of them fixed."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl
from django.db.models import QuerySet

from ercotmis.markets.dayahead.fleet import Fleet
from ercotmis.markets.dayahead.models import SasmInputs, SasmRun
from ercotmis.markets.dayahead.reports.public import SASM_MCPCS
from ercotmis.markets.dayahead.sasm import solve_sasm
from ercotmis.markets.inputs.service_days import has_service
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables, records_table
from ercotmis.mis.postings.query import utc
from ercotmis.oversight.corrections.fix_grammar import Fix
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.solving_again import terms
from ercotmis.oversight.corrections.solving_again.fixing import CaseFixes, EarlierCorrections
from ercotmis.oversight.corrections.solving_again.resources import FixedResources
from ercotmis.oversight.corrections.solving_again.solved import SolvedAgain, unlike
from ercotmis.oversight.corrections.solving_again.submitted import as_it_ran
from pricing import InvalidInput, NoSolution
from pricing.rules.market_time import operating_day

_NOT_KEPT = "ran before a SASM's inputs were kept, so it can be corrected only by upload."


class _FixedSasm:
    """One SASM, with the fixes of some cases applied in their order."""

    def __init__(self, run: SasmRun, earlier: Sequence[CaseFixes], own: CaseFixes) -> None:
        stored = run.inputs
        self._hours = stored.hours
        self._required_mw = [dict(each) for each in stored.required_mw]
        with as_it_ran(run.posted_at):
            fleet = Fleet(stored.hours, stored.as_of, run.network_model)
            fleet.rules = stored.rules
            self._resources = FixedResources(stored.resources, fleet, is_dam=False)
            for each in earlier:
                each.apply(stored.hours, self._fix)
            own.require_used(own.apply(stored.hours, self._fix))
            resources = self._resources.resources()
        # Its hours do not bear on each other, so only the case's are solved.
        covered = terms.hours_of_case(own.case, stored.hours)
        required_mw = (mw if n in covered else {} for n, mw in enumerate(self._required_mw))
        self.inputs = replace(stored, resources=resources, required_mw=tuple(required_mw))

    def _fix(self, fix: Fix, hour: int) -> bool:
        if fix.field not in terms.NEEDS:
            return self._resources.fix(fix, hour)
        terms.require_no_name(fix)
        service = terms.NEEDS[fix.field]
        if not has_service(service, operating_day(self._hours[hour])):
            return False
        self._required_mw[hour][service] = terms.mw_in(fix)
        return True


def why_not(case: Case) -> str:
    """Say why no SASM of a case can be solved again, or else give ""."""
    ids = _ids_in(case)
    if _runs_in(case).filter(sasm_id__in=ids).exists():
        return ""
    return f"The SASM of {' and '.join(ids)} {_NOT_KEPT}"


def checked_lines(case: Case, lines: Sequence[str]) -> list[str]:
    """Refuse fixes that do not fit a case's SASM. Give the lines that are to be kept.

    They always name the SASM, since a later one may come to have prices in the same hours.
    """
    sasm_id, own = _chosen(case, terms.SASM_FIXES.parse(lines))
    _fixed(sasm_id, own, _carried(EarlierCorrections.before(case), sasm_id))
    return [f"SASM = {sasm_id}", *(fix.line for fix in own.fixes)]


def solve_again(case: Case, lines: Sequence[str], posted: Tables) -> SolvedAgain:
    """Price the case's hours of one SASM anew. Only a service that it bought has an MCPC."""
    sasm_id, own = _chosen(case, terms.SASM_FIXES.parse(lines))
    earlier = EarlierCorrections.before(case)
    carried = _carried(earlier, sasm_id)
    mcpcs = _mcpcs(sasm_id, _fixed(sasm_id, own, carried))
    as_solved = earlier.as_solved([SASM_MCPCS])
    in_case = pl.col(TIME).is_between(utc(case.span_start), utc(case.span_end), closed="left")
    before = as_solved[SASM_MCPCS].filter(in_case, SASMID=sasm_id)
    moved = unlike(SASM_MCPCS, mcpcs, before).join(before, SASM_MCPCS.row_key, "semi")

    solved = SolvedAgain(dict(posted))
    solved.replace(SASM_MCPCS, moved, as_solved)
    solved.remark(
        set(before.join(mcpcs, SASM_MCPCS.row_key, "anti")[TIME]),
        "A service is no longer bought in the {}. Its awards stand, so its MCPC stays as posted.",
    )
    solved.remarks += [each.carried_remark for each in carried]
    return solved


def _ids_in(case: Case) -> list[str]:
    return sorted(set(posted_rows(SASM_MCPCS, case.span_start, case.span_end)["SASMID"]))


def _runs_in(case: Case) -> QuerySet[SasmRun]:
    return SasmRun.objects.filter(starts_at__lt=case.span_end, ends_at__gt=case.span_start)


def _chosen(case: Case, fixes: Sequence[Fix]) -> tuple[str, CaseFixes]:
    """The one SASM that some lines are about, and the rest of them."""
    ids = _ids_in(case)
    naming = [fix for fix in fixes if fix.field == terms.WHICH_SASM]
    for fix in naming:
        if fix.name or fix.time or fix.hours_ending or fix.value not in ids:
            raise InvalidInput(f"Line {fix.number}: write {_choices(ids)}")
    named = {fix.value for fix in naming} or set(ids)
    if len(named) != 1:
        raise InvalidInput(
            f"One SASM is solved at a time. Say which, with the line {_choices(ids)}"
        )
    return named.pop(), CaseFixes(case, [fix for fix in fixes if fix not in naming])


def _choices(ids: Sequence[str]) -> str:
    return " or ".join(f"“SASM = {each}”" for each in ids)


def _carried(earlier: EarlierCorrections, sasm_id: str) -> list[CaseFixes]:
    """The published fixes to one SASM. The first line of each case names its own."""
    return [
        CaseFixes(case, fixes)
        for case, (naming, *fixes) in earlier.fixes(terms.SASM_FIXES)
        if naming.value == sasm_id and fixes
    ]


def _fixed(sasm_id: str, own: CaseFixes, carried: Sequence[CaseFixes]) -> SasmInputs:
    run = _runs_in(own.case).filter(sasm_id=sasm_id).order_by("pk").last()
    if not run:
        raise InvalidInput(f"The SASM of {sasm_id} {_NOT_KEPT}")
    return _FixedSasm(run, carried, own).inputs


def _mcpcs(sasm_id: str, inputs: SasmInputs) -> pl.DataFrame:
    try:
        cleared = solve_sasm(inputs)
    except NoSolution as error:
        raise InvalidInput(f"The SASM of {sasm_id} does not solve: {error}") from None
    rows = (
        {TIME: start, "SASMID": sasm_id, "ASType": service.value, "MCPC": mcpc}
        for start, hour in zip(inputs.hours, cleared, strict=True)
        for service, mcpc in hour.mcpcs.items()
    )
    return records_table(SASM_MCPCS, rows)
