"""A made-up run in ERCOT's layouts, solved by hand.

Demand is 145 MW, and MINE buys 10 more at up to $90. DEAR sets lambda at $50.
RRS, 40 MW: MILL gives the 10 that it can drop. CHEAP gives 30, at $2 + $30 of energy given up.
ECRS, 14 MW: only BATTERY, whose 20 MWh then leave it 72 MW. Each MW costs 12 × ($50 − $10).
Non-Spin, 20 MW: IDLE's own Off-Line block is for 15, so the curve's $100 sets the price.
Reg-Up, 4 MW: DEAR's ramp allows 5, from its proxy at $7. Reg-Down, 4 MW: DEAR at $3.
"""

import csv
import io
import zipfile

import pytest
from django.core.management import CommandError

RUN = {"SCED Time Stamp": "03/17/2026 19:00:15", "Repeated Hour Flag": "N"}
PRICED = ("REGUP", "REGDN", "RRSPFR", "RRSUFR", "RRSFFR", "NSPIN", "ECRS")
EARLIER_NAMES = ("URS", "DRS", "RRSPF", "RRSUF", "RRSFF", "NS", "ECRS")
MCPCS = {"REGUP": 7, "REGDN": 3, "RRS": 32, "ECRS": 480, "NSPIN": 100}
AWARDS = {
    "CHEAP": {"RRS": 30},
    "DEAR": {"REGUP": 4, "REGDN": 4},
    "IDLE": {"NSPIN": 15},
    "BATTERY": {"ECRS": 14},
    "MILL": {"RRS": 10},
}


def as_csv(rows, blank=""):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: 0 for row in rows for name in row}), restval=blank)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def services(stem, **values):
    return {f"{stem} {code}": value for code, value in values.items()}


def unit(name, points, base_point, status="ON", lsl=0, **more):
    row = RUN | {"Resource Name": name, "Telemetered Resource Status": status}
    for number, (mw, price) in enumerate(points, 1):
        row |= {f"SCED1 Curve-MW{number}": mw, f"SCED1 Curve-Price{number}": price + 500}
        row |= {f"SCED2 Curve-MW{number}": mw, f"SCED2 Curve-Price{number}": price}
    return row | {"HSL": 100, "HDL": 100, "LSL": lsl, "LDL": lsl, "Base Point": base_point, **more}


def load(name, consumption, **more):
    limits = {"Max Power Consumption": 10, "Low Power Consumption": 0, "HDL": 10, "LDL": 0}
    row = RUN | {"Resource Name": name, "Telemetered Resource Status": "ONL"}
    return row | limits | {"Real Power Consumption": consumption, **more}


def offer(name, kind, own=None, proxy=None):
    row = RUN | {"Resource Name": name, "Offer Type": kind}
    for number, (mw, prices) in ((1, own or ("", {})), (6, proxy or ("", {}))):
        row |= {f"PRICE{number}_{code}": prices.get(code, "") for code in PRICED}
        row[f"QUANTITY_MW{number}"] = mw
    return row


GENERATORS = [
    unit("CHEAP", [(0, 20), (100, 20)], 70, **services("AS Capability", RRSPFR=40))
    | services("AS Awards", RRSPFR=25),
    unit("DEAR", [(0, 50), (100, 50)], 13, **services("AS Capability", REGUP=1, REGDN=1))
    | services("AS Awards", REGUP=4, REGDN=3.5),
    unit("IDLE", [], 0, "OFF", **services("AS Capability", NSPIN=3, ECRS=10))
    | services("AS Awards", NSPIN=15),
]
STORAGE = [
    unit("BATTERY", [(-100, 5), (0, 5), (0, 10), (100, 10)], 72, lsl=-100)
    | {"Resource Type": "ESR", "State of Charge": 25, "Minimum SOC": 5, "Maximum SOC": 200}
    | services("AS Capability", ECRS=10)
    | services("AS Awards", ECRS=14, RRSFFR=5)
]
BID = {"SCED Bid to Buy Curve-MW1": 10, "SCED Bid to Buy Curve-Price1": 90, "Base Point": 10}
LOADS = [
    load("MINE", 4, **BID),
    load("MILL", 10, **services("AS Capability", RRSUF=50), **services("AS Awards", RRSUFR=10)),
]
OFFERS = [
    offer("CHEAP", "ONRES", own=(40, {"RRSPFR": 2})),
    offer("DEAR", "ONRES", proxy=(100, {"REGUP": 7})),
    offer("DEAR", "REGDN", own=(10, {"REGDN": 3})),
    offer("IDLE", "ONRES", own=(100, {"NSPIN": 1, "ECRS": 1, "REGUP": 1})),
    offer("IDLE", "OFFNS", own=(15, {"NSPIN": 4}), proxy=(100, {"NSPIN": 9})),
    offer("BATTERY", "ONRES", own=(100, {"ECRS": 0})),
    offer("MILL", "ONRES", own=(50, {"RRSUFR": 1})),
]


def curves(hours=(19, 20), ecrs_price=1000):
    wanted = {"REGUP": 4, "REGDN": 4, "RRS": 40, "ECRS": 14, "NSPIN": 20}
    prices = dict.fromkeys(wanted, 1000) | {"NSPIN": 100, "ECRS": ecrs_price}
    lines = [
        f"03/17/2026,{hour}:00,{code},{point},{quantity},{prices[code] if hour == 20 else 1},N"
        for hour in hours
        for code, mw in wanted.items()
        for point, quantity in enumerate((0, mw / 2, mw), 1)
    ]
    header = "DeliveryDate,HourEnding,ASType,DemandCurvePoint,Quantity,Price,RepeatedHourFlag"
    return "\n".join([header, *lines])


def disclosure(offers=None, **more):
    later = [row | {"SCED Time Stamp": "03/17/2026 19:05:15", "QUANTITY_MW1": 1} for row in OFFERS]
    members = {
        "60d_SCED_Gen_Resource_Data": as_csv(GENERATORS),
        "60d_ESR_Data_in_SCED": as_csv(STORAGE),
        "60d_Load_Resource_Data_in_SCED": as_csv(LOADS),
        "60d_SCED_Resource_AS_OFFERS": as_csv(OFFERS + later) if offers is None else offers,
    }
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in (members | more).items():
            archive.writestr(f"{name}-16-MAY-26.csv", text)
    return data.getvalue()


@pytest.fixture
def saved(tmp_path):
    def save(*texts):
        paths = [tmp_path / f"more{number}" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return list(map(str, paths))

    return save


def test_a_run_is_co_optimized_and_set_beside_ercots(dispatch, saved):
    system_lambda = (
        "SCEDTimeStamp,RepeatedHourFlag,SystemLambda\n"
        "03/17/2026 19:00:17,N,49.25\n03/17/2026 19:05:15,N,900"
    )
    mcpcs = "SCEDTimestamp,RepeatedHourFlag,ASType,CappedMCPC,UncappedMCPC\n"
    mcpcs += "03/17/2026 19:00:15,N,RRS,33.50,33.50"
    more = saved(mcpcs, curves(), system_lambda)
    priced = dispatch(disclosure(), *more, "--json")

    assert (priced["system_lambda"], priced["mcpc"], priced["awards"]) == (50, MCPCS, AWARDS)
    assert priced["base_points"] == {"CHEAP": 70, "DEAR": 13, "IDLE": 0, "BATTERY": 72, "MINE": 10}
    distance = priced["distance"]
    assert distance["system_lambda"] == {"ercot": 49.25, "difference": 0.75}
    assert distance["mcpc"]["RRS"] == {"ercot": 33.5, "difference": -1.5}
    assert distance["mcpc"]["ECRS"] is None
    assert distance["awards"]["RRS"] == {
        "mw": 40,
        "ercot_mw": 40,
        "resources": 3,
        "within_1_mw": 1,
        "absolute_difference_mw": 10,
    }
    assert priced["notes"] == []

    words = " ".join(dispatch(disclosure(), *more).split())
    assert "System Lambda 50.00 49.25 +0.75" in words
    assert "RRS 40.0 40.0 1 of 3" in words


def test_curves_in_the_same_zip_count_and_without_any_only_energy_is_priced(dispatch):
    assert dispatch(disclosure(curves=curves()), "--json")["mcpc"] == MCPCS
    alone = dispatch(disclosure(), "--json")
    assert "mcpc" not in alone
    assert any("NP4-212-CD" in note for note in alone["notes"])


def test_the_first_files_have_other_names_no_offer_type_and_zeros_for_blanks(dispatch, saved):
    rows = [{k: v or 0 for k, v in row.items() if k != "Offer Type"} for row in OFFERS]
    text = as_csv(rows)
    for name, earlier in zip(PRICED, EARLIER_NAMES, strict=True):
        text = text.replace(f"_{name},", f"_{earlier},")
    priced = dispatch(disclosure(text), *saved(curves(ecrs_price=5050)), "--json")

    # BATTERY's $0 offer is lost, so ECRS is short and priced on its curve, above the cap.
    assert priced["uncapped_mcpc"]["ECRS"] == 5050
    assert priced["mcpc"]["ECRS"] == 5000
    assert priced["awards"]["IDLE"] == {"NSPIN": 15}
    assert "$0 offers are lost" in priced["notes"][0]


@pytest.mark.parametrize(
    ("offers", "more", "flags", "message"),
    [
        (None, curves(hours=[19]), [], "No file has a demand curve for Reg-Up, .* at 19:00"),
        (None, curves() + "\n03/17/2026,20:00,RRS,2,21,9,N", [], "point 2 is given twice"),
        (None, curves().replace("RRS", "SPIN"), [], "ASType is 'SPIN'"),
        (None, curves().replace(",20,100,", ",20,101,"), [], "Non-Spin rises"),
        (None, curves().replace("RepeatedHourFlag", "RUCTimeStamp"), [], "RUC's demand curves"),
        (None, "a,b\n1,2", [], "more0: it has none of"),
        (None, curves(), ["--no-penalties"], "cannot go with demand curves"),
        ("a,b", curves(), [], "no service offers"),
        (as_csv([offer("DEAR", "ONRES", (5, {"ECRS": "x"}))]), curves(), [], "row 2, DEAR: PRICE1"),
    ],
    ids=range(9),
)
def test_a_mistake_is_named(dispatch, saved, offers, more, flags, message):
    with pytest.raises(CommandError, match=message):
        dispatch(disclosure(offers), *saved(more), *flags)
