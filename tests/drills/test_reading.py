import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from itertools import cycle, islice, product

import pytest

pytestmark = pytest.mark.drill

READS = (
    "/",
    "/api/v1/prices/latest/",
    "/api/v1/postings/",
    "/api/v1/reports/np6-905-cd/rows/?format=csv&location=HB_NORTH",
    "/api/v1/reports/np6-788-cd/rows/?location=HB_NORTH",
    "/api/v1/reports/sced-base-points/rows/?page_size=10",  # which writes to the audit trail
)


def past_prices(folder, days):
    """A file for each day of March 2024 from the 11th, with 300 points."""
    folder.mkdir()
    points = ["HB_NORTH", *(f"NODE_{n}" for n in range(299))]
    for day in (date(2024, 3, 11) + timedelta(n) for n in range(days)):
        rows = product(range(1, 25), range(1, 5), points)
        (folder / f"{day}.csv").write_text(
            "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
            "SettlementPointPrice,DSTFlag\n"
            + "".join(f"{day:%m/%d/%Y},{h},{i},{point},RN,{h}.{i},N\n" for h, i, point in rows)
        )
    return folder


def test_fifty_readers_during_live_jobs_and_an_import(embedded):
    site = embedded
    site.prepare()
    site.serve()
    site.settle()
    importing = site.start("import_reports", past_prices(site.folder / "past", 20))

    def read(number):
        statuses = Counter()
        for path in islice(cycle(READS), number, 2000):
            statuses[site.ask(path, site.token)[0]] += 1
            if is_over:
                break
        return statuses

    is_over = False
    with ThreadPoolExecutor(50) as readers:
        try:
            statuses = readers.map(read, range(50))
            for _ in range(3):
                site.skip()
                site.settle(["realtime"])
            assert importing.wait(400) == 0
        finally:
            is_over = True
    print(statuses := sum(statuses, Counter()))
    assert list(statuses) == [200]
    assert "locked" not in site.logs()
    assert len(site.get(f"{READS[3]}&to=2024-03-31").splitlines()) == 1 + 20 * 96


def test_the_cache_is_deleted_or_corrupted(live):
    address, cache = f"{READS[3]}&to=2024-03-31", live.home / "cache"
    live.must("import_reports", past_prices(live.folder / "past", 8))
    prices = live.get(address)
    assert [line.split(",")[5] for line in prices.splitlines()[1:3]] == ["1.10", "1.20"]

    for damage in (lambda b: b[:100], lambda b: b"", lambda b: b[:-99] + b[-98:-1] + b"!1"):
        files = list(cache.rglob("*.parquet"))
        assert files
        for file in files:
            file.write_bytes(damage(file.read_bytes()))
        assert live.get(address) == prices
        live.step()
    shutil.rmtree(cache)
    assert live.get(address) == prices
    live.assert_whole()
