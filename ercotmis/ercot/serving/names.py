"""What ERCOT's interfaces call each report: its file names, and its route in the Public API."""

from typing import NamedTuple

from ercotmis.mis.postings.catalogue import Report

RUN = "{run}"
INTERVAL = "{interval}"
DAYS = "{days}"


class Names(NamedTuple):
    """A report's file name without its times, its data route, and its files' prefix."""

    stem: str
    artifact: str
    prefix: str = "cdr"


def _corrections(market: str, number: str, kinds: dict[str, str]) -> dict[str, Names]:
    return {
        f"np4-{number}-m{suffix}": Names(
            f"pricecorrection_{market}_{kind}_{DAYS}_NP4{number}",
            f"{market.lower()}_price_corrections_{suffix[1:].replace('-', '_') or 'spp'}",
        )
        for suffix, kind in kinds.items()
    }


_NAMES = {
    "np6-788-cd": Names(f"LMPSROSNODENP6788{RUN}", "lmp_node_zone_hub"),
    "np6-787-cd": Names(f"LMPSELECTBUSNP6787{RUN}", "lmp_electrical_bus"),
    "np6-322-cd": Names(f"SCEDSYSLAMBDANP6322{RUN}", "sced_system_lambda"),
    "np6-323-cd": Names(f"RTORDCRELDEPpriceAdderNP6323{RUN}", "rt_price_adder_sced"),
    "np6-324-cd": Names(f"RTORDCRELDEPpricesNP6324{INTERVAL}", "rt_15min_price_adders"),
    "np6-970-cd": Names(f"RTDLMPRNLZHUBNP6970{RUN}", "rtd_lmp_node_zone_hub"),
    "np6-325-cd": Names(f"RTDORDCRELDEPPriceAdderNP6325{RUN}", "rtd_price_adders"),
    "np6-328-cd": Names(f"TotASResCapabilityNP6328{RUN}", "tot_as_res_cap"),
    "np6-329-cd": Names(f"RTDMCPCNP6329{RUN}", "rtd_ind_mcpc"),
    "np6-331-cd": Names("MCPC15MinNP6331", "rt_clear_price_cap"),
    "np6-332-cd": Names("SCEDMCPCNP6332", "rt_clear_price_cap_sced"),
    "np4-212-cd": Names("DAMSCEDASDCNP4212", "dam_sced_as_demand_curves"),
    "np4-213-cd": Names("HRUCASDCNP4213", "hruc_as_demand_curves"),
    "np4-532-cd": Names("DAMASSOLDNP4532", "dam_as_sold"),
    "np4-790-cd": Names("PNMNP4790", "peaker_net_margin"),
    "np4-791-cd": Names("SWCAPNP4791", "da_sw_offer_caps"),  # ERCOT's own stem is unconfirmed
    "np6-86-cd": Names("SCEDBTCNP686", "shdw_prices_bnd_trns_const"),
    "np6-905-cd": Names(f"SPPHLZNP6905{INTERVAL}", "spp_node_zone_hub"),
    "np4-190-cd": Names("DAMSPNP4190", "dam_stlmnt_pnt_prices"),
    "np4-183-cd": Names("DAMHRLMPNP4183", "dam_hourly_lmp"),
    "np4-188-cd": Names("DAMCPCNP4188", "dam_clear_price_for_cap"),
    "np4-191-cd": Names("DASPBCNP4191", "dam_shadow_prices"),
    "np4-523-cd": Names("DAMSYSLAMBDANP4523", "dam_system_lambda"),
    "np4-192-cd": Names("DAMTOTQTYENGYBUYNP4192", "dam_total_energy_purchased"),
    "np4-193-cd": Names("DAMTOTQTYENGYSOLDNP4193", "total_dam_energy_sold"),
    "np4-194-cd": Names("DAMPTPOBLSPNP4194", "dam_ptp_obligation_sp_results"),
    "np4-179-cd": Names("TASONP4179", "total_as_service_offers"),
    "np4-19-cd": Names("DAMASAGGNP419", "dam_agg_as_offer_curve"),
    "np4-33-cd": Names("ASPLANNP433", "dam_as_plan"),
    "np4-200-cd": Names("DAMDEENERGUZEDSTLPNTNP4200", "dam_de_energized_spbc"),  # ERCOT's spelling
    "np4-158-sg": Names("DAMELECTRICALLYSIMILARSTLPNTNP4158CD", "dam_essps"),
    "np6-913-cd": Names("SASMASAGGNP6913", "rows"),
    "np6-235-cd": Names("SYSWIDEDEMANDNP6235", "system_wide_demand"),
    "np3-560-cd": Names("LFCCONGESTNP3560", "7d_load_fcast_by_fzn"),
    "np3-561-cd": Names("LFCWEATHERNP3561", "7d_load_fcast_by_wzn"),
    "np3-565-cd": Names("LFMODWEATHERNP3565", "lf_by_model_weather_zone"),
    "np3-233-cd": Names("HRLYRESOUTCAPNP3233", "hourly_res_outage_cap"),
    "np4-742-cd": Names("WPPHRLYAVGACTGEONP4742", "wpp_hrly_actual_fcast_geo"),
    "np4-745-cd": Names("PVGRHRLYAVGACTGEONP4745", "spp_hrly_actual_fcast_geo"),
    "np6-345-cd": Names("ACTUALSYSLOADWZNP6345", "act_sys_load_by_wzn"),
    "np4-159-cd": Names("LDFNP4159", "load_distribution_factors"),
    "np5-108-cd": Names("RMRServicesDeployedNP5108", "hrly_rmr_services_deployed"),
    "np3-965-er": Names("60d_SCED_Gen_Resource_Data", "60_sced_gen_res_data", "ext"),
    "np3-965-er-load": Names("60d_Load_Resource_Data_in_SCED", "60_load_res_data_in_sced", "ext"),
    "np3-965-er-esr": Names("60d_ESR_Data_in_SCED", "60d_sced_esr_data", "ext"),
    "np3-965-er-as-offers": Names(
        "60d_SCED_Resource_AS_OFFERS", "60d_sced_resource_as_offers", "ext"
    ),
    "np4-160-sg": Names("Settlement_Points", "settlement_points", "RPT"),
    "np4-160-sg-units": Names("Resource_Node_to_Unit", "resource_node_to_unit", "RPT"),
    "np4-160-sg-ccp": Names("CCP_Resource_Names", "ccp_resource_names", "RPT"),
    "np4-160-sg-noie": Names("NOIE_Mapping", "noie_mapping", "RPT"),
    "np4-160-sg-hubs": Names("Hub_Name_AND_DC_Ties", "hub_name_and_dc_ties", "RPT"),
    **_corrections("DAM", "196", {"": "SPP", "-eblmp": "EBLMP", "-mcpc": "MCPC"}),
    **_corrections(
        "RTM",
        "197",
        {
            "": "SPP",
            "-splmp": "SPLMP",
            "-eblmp": "EBLMP",
            "-shadow": "ShadowPrice",
            "-soglmp": "SOGLMP",
            "-sogprice": "SOGPRICE",
            "-mcpc-sced": "MCPC_SCED",
            "-mcpc-spp": "MCPC_SPP",
        },
    ),
}
# The files that ERCOT renamed when it began to co-optimize.
CO_OPTIMIZED_STEMS = {
    "np6-323-cd": f"RTSCEDpriceAdderNP6323{RUN}",
    "np6-324-cd": f"RT15MPRICEADDERNP6324{INTERVAL}",
    "np6-325-cd": f"RTDPriceAddersNP6325{RUN}",
    "np3-965-er": "60_Day_SCED_Disclosure",
}


def names_of(report: Report) -> Names:
    """ERCOT's names for a report. One that ERCOT does not have is named after its id."""
    return _NAMES.get(report.id) or Names(report.id.upper().replace("-", ""), "rows")
