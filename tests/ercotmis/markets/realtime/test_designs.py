from ercotmis.markets.realtime.designs import DESIGNS
from ercotmis.mis.postings.catalogue import CATALOGUE


def test_every_report_that_a_design_lists_is_in_the_catalogue():
    listed = {report_id for design in DESIGNS.values() for report_id in design.report_ids}
    assert "np6-323-cd" in listed
    assert listed - CATALOGUE.keys() == set()


def test_a_design_that_the_site_cannot_run_is_refused(market, clock, act):
    change = {"name": "market_design", "since": "2025-07-20", "reason": "Try it"}
    answer = act("operator", "rules/changes", 400, value='"zonal"', **change)
    assert "market_design must be one of: ordc, co-optimized" in str(answer)
