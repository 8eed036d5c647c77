"""A small file of each co-optimized report. The headers are ERCOT's, and the values are ours."""

from pricing.rules.market_time import parse_moment
from tests import co_optimizing, sites

_RUN = "09/15/2026 12:00:15,N"
_DEPLOYED = "RTRRUC,RTRRMR,RTDNCLR,RTDERS,RTDCTIEIMPORT,RTDCTIEEXPORT,RTBLTIMPORT,RTBLTEXPORT"
_ADDERS = f"RTRDPA,RTRDPARUS,RTRDPARDS,RTRDPARRS,RTRDPAECRS,RTRDPANSS,{_DEPLOYED},RTOLLSL,RTOLHSL"
_ADDER_CELLS = ",".join(f"{number}.25" for number in range(1, 17))
_CORRECTED = "09/16/2026 16:00:00,N"

ADDERS_HEADER = f"SCEDTimestamp,RepeatedHourFlag,SystemLambda,{_ADDERS}"
# By report id: ERCOT's type id and artifact, and the file.
FILES = {
    "np6-322-cd": (
        13114,
        "sced_system_lambda",
        "SCEDTimeStamp,RepeatedHourFlag,CappedSystemLambda,UncappedSystemLambda\n"
        f"{_RUN},23.12346,23.12346\n09/15/2026 12:05:15,N,5000.00000,7069.00001\n",
    ),
    "np6-323-cd": (
        13221,
        "rt_price_adder_sced",
        f"{ADDERS_HEADER},RTDLL\n{_RUN},23.1235,{_ADDER_CELLS},17.00\n",
    ),
    "np6-324-cd": (
        13220,
        "rt_15min_price_adders",
        "DeliveryDate,DeliveryHour,DeliveryInterval,RTRDPA,RTRDPRU,RTRDPRD,RTRDPRRS,RTRDPECRS,"
        "RTRDPNS,RepeatedHourFlag\n09/15/2026,13,1,1.00,2.00,3.00,4.00,5.00,6.10,N\n",
    ),
    "np6-325-cd": (
        13222,
        "rtd_price_adders",
        "RTDTimestamp,RepeatedHourFlag,IntervalID,IntervalEnding,IERepeatedHourFlag,SystemLambda,"
        f"{_ADDERS},RTDLL\n{_RUN},1,09/15/2026 12:05:00,N,31.4000,{_ADDER_CELLS},17.00\n",
    ),
    "np6-328-cd": (
        24887,
        "tot_as_res_cap",
        "SCEDTimestamp,RepeatedHourFlag,CapREGUPTotal,CapREGDNTotal,CapRRSTotal,CapECRSTotal,"
        "CapNSPINTotal,CapREGUP_RRSTotal,CapREGUP_RRS_ECRSTotal,CapREGUP_RRS_ECRS_NSPINTotal\n"
        f"{_RUN},1.00,2.00,3.00,4.00,5.00,6.00,7.00,8.00\n",
    ),
    "np6-329-cd": (
        24889,
        "rtd_ind_mcpc",
        "RTDTimestamp,RepeatedHourFlag,IntervalID,IntervalEnding,IntervalEndingRepeatedHourFlag,"
        f"REGUP,REGDN,RRS,ECRS,NSPIN\n{_RUN},1,09/15/2026 12:05,N,1.00,2.00,3.00,4.00,5.00\n",
    ),
    "np6-331-cd": (
        24898,
        "rt_clear_price_cap",
        "DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC\n"
        "09/15/2026,1,1,N,ECRS,0.75\n09/15/2026,13,1,N,ECRS,1.50\n",
    ),
    "np6-332-cd": (
        24891,
        "rt_clear_price_cap_sced",
        "SCEDTimestamp,RepeatedHourFlag,ASType,CappedMCPC,UncappedMCPC\n"
        f"{_RUN},REGUP,5000.00,5200.00\n",
    ),
    "np6-787-cd": (
        11485,
        "lmp_electrical_bus",
        "SCEDTimestamp,RepeatedHourFlag,ElectricalBus,CappedLMP,UncappedLMP\n"
        f"{_RUN},0001,6000.00,8069.00\n",
    ),
    "np4-212-cd": (
        24893,
        "dam_sced_as_demand_curves",
        "DeliveryDate,HourEnding,ASType,DemandCurvePoint,Quantity,Price,RepeatedHourFlag\n"
        "09/15/2026,01:00,ECRS,1,0.00,5050.00,N\n09/15/2026,01:00,ECRS,2,300.00,5050.00,N\n",
    ),
    "np4-213-cd": (
        26382,
        "hruc_as_demand_curves",
        "DeliveryDate,HourEnding,RUCTimeStamp,ASType,DemandCurvePoint,Quantity,Price,"
        "RepeatedHourFlag\n09/15/2026,14:00,09/15/2026 12:03:03,ECRS,1,310.00,5050.00,N\n",
    ),
    "np4-532-cd": (
        24888,
        "dam_as_sold",
        "DeliveryDate,HourEnding,ASType,Quantity,RepeatedHourFlag\n"
        "09/15/2026,01:00,ECRSM,250.50,N\n",
    ),
    "np4-790-cd": (
        12348,
        "peaker_net_margin",
        "AsOfDate,PeakerNetMargin\n09/15/2026 16:00:00,41000.25\n",
    ),
    "np4-791-cd": (
        12349,
        "da_sw_offer_caps",
        "SWCAPType,DASWCAP,RTSWCAP\nAS,5000.00,2000.00\nENERGY,5000.00,2000.00\n",
    ),
    "np4-197-m-mcpc-sced": (
        13045,
        "rtm_price_corrections_mcpc_sced",
        "SCEDTimestamp,ASType,CappedMCPCOriginal,UncappedMCPCOriginal,CappedMCPCCorrected,"
        "UncappedMCPCCorrected,PriceCorrectionTime,RepeatedHourFlag\n"
        f"09/14/2026 12:00:15,RRS,5000.00,5300.00,4000.00,4000.00,{_CORRECTED}\n",
    ),
    "np4-197-m-mcpc-spp": (
        13045,
        "rtm_price_corrections_mcpc_spp",
        "DeliveryDate,DeliveryHour,DeliveryInterval,ASType,MCPCOriginal,MCPCCorrected,"
        "PriceCorrectionTime,RepeatedHourFlag\n"
        f"09/14/2026,13,1,RRS,1700.00,1400.00,{_CORRECTED}\n",
    ),
    "np4-197-m-eblmp": (
        13045,
        "rtm_price_corrections_eblmp",
        "SCEDTimestamp,ElectricalBus,CappedLMPOriginal,UncappedLMPOriginal,CappedLMPCorrected,"
        "UncappedLMPCorrected,PriceCorrectionTime,RepeatedHourFlag\n"
        f"09/14/2026 12:00:15,0001,6000.00,8069.00,30.00,31.00,{_CORRECTED}\n",
    ),
}
CAPS_NAME = "cdr.00012349.0000000000000000.20260915.000512.SWCAPNP4791.csv"


def write_all(folder):
    """Only NP4-791 has ERCOT's name, since it has no date in it."""
    for number, (report, (_, _, text)) in enumerate(FILES.items()):
        (folder / (CAPS_NAME if report == "np4-791-cd" else f"{number}.csv")).write_text(text)
    return folder


def disclose_a_run(clock):
    """Run the site's own co-optimized market once, with a battery, and wait out the 60 days."""
    co_optimizing.create_market(battery=True)
    co_optimizing.run(co_optimizing.snapshot(soc_mwh=12.5))
    clock.now = parse_moment("2026-12-01T00:00")
    sites.take("disclosure", parse_moment("2025-09-13T05:00"))
