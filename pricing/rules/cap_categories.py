"""The categories of the generic caps on make-whole, and the caps with which the rulebook begins."""

from enum import StrEnum

ByCategory = tuple[tuple[str, float], ...]


class CapCategory(StrEnum):
    """A Resource's technology, as finely as the generic caps tell them apart."""

    NUCLEAR = "nuclear"
    COAL = "coal"  # and lignite
    HYDRO = "hydro"
    LARGE_COMBINED_CYCLE = "large_combined_cycle"  # its largest turbine is over 90 MW
    SMALL_COMBINED_CYCLE = "small_combined_cycle"
    SUPERCRITICAL_STEAM = "supercritical_steam"
    REHEAT_STEAM = "reheat_steam"
    NON_REHEAT_STEAM = "non_reheat_steam"
    LARGE_SIMPLE_CYCLE = "large_simple_cycle"  # over 90 MW
    SMALL_SIMPLE_CYCLE = "small_simple_cycle"
    RECIPROCATING_ENGINE = "reciprocating_engine"
    WIND_OR_SOLAR = "wind_or_solar"
    OTHER = "other"

    @property
    def is_combined_cycle(self) -> bool:
        return self in (CapCategory.LARGE_COMBINED_CYCLE, CapCategory.SMALL_COMBINED_CYCLE)


# A combined cycle's is for each turbine, and a reciprocating engine's for each MW.
STARTUP_DOLLARS = (
    ("nuclear", 7200.0),
    ("coal", 7200.0),
    ("hydro", 7200.0),
    ("large_combined_cycle", 6810.0),
    ("small_combined_cycle", 6810.0),
    ("supercritical_steam", 4800.0),
    ("reheat_steam", 3000.0),
    ("non_reheat_steam", 2310.0),
    ("large_simple_cycle", 5000.0),
    ("small_simple_cycle", 2300.0),
    ("reciprocating_engine", 58.0),
    ("wind_or_solar", 0.0),
    ("other", 0.0),
)
# In $/MWh.
MIN_ENERGY_PRICES = (("coal", 18.0), ("hydro", 10.0), ("wind_or_solar", 0.0), ("other", 0.0))
CURVE_PRICES = (("nuclear", 15.0), ("coal", 18.0), ("hydro", 10.0), ("wind_or_solar", 0.0))
# In MMBtu/MWh.
MIN_ENERGY_HEAT_RATES = (
    ("large_combined_cycle", 8.0),
    ("small_combined_cycle", 9.0),
    ("supercritical_steam", 14.0),
    ("reheat_steam", 14.5),
    ("non_reheat_steam", 16.0),
    ("large_simple_cycle", 15.0),
    ("small_simple_cycle", 14.0),
    ("reciprocating_engine", 16.0),
)
CURVE_HEAT_RATES = (
    ("large_combined_cycle", 9.0),
    ("small_combined_cycle", 10.0),
    ("supercritical_steam", 10.5),
    ("reheat_steam", 11.5),
    ("non_reheat_steam", 14.5),
    ("large_simple_cycle", 14.0),
    ("small_simple_cycle", 15.0),
    ("reciprocating_engine", 16.0),
)
