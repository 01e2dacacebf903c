import datetime

import numpy as np
import pytest

from airhaul.cases.intake.schemas import SCHEMAS
from airhaul.tables.quantities.durations import hours_in_text, hours_in_value
from airhaul.tables.quantities.unit_text import in_header

DIMENSIONS = {one.name: one.dimension for schema in SCHEMAS.values() for one in schema.columns}


@pytest.mark.parametrize(
    ("column", "header", "units"),
    [
        ("amount", "amount (t)", "t"),
        ("amount", "weight_kg", "kg"),
        ("amount", "WeightKg", "kg"),
        ("amount", "tonnes", "t"),
        ("amount", "FREIGHT_LBS_2024", "lb"),
        ("amount", "Gross weight, in metric tons", "t"),
        ("amount", "Volume (m\xb3)", "m3"),
        ("amount", "amount (chargeable kg)", "kg"),
        ("amount", "amount ('000 kg)", "1000 kg"),
        ("amount", "amount (1,000 lb)", "1000 lb"),
        ("amount", "tonnes (000)", "1000 t"),
        ("amount", "Tons (metric)", "t"),
        ("amount", "Tonnage (kg)", "kg"),
        ("amount", "amount (10^3 kg)", "1000 kg"),
        ("amount", "amount \uff08t\uff09", "t"),
        ("distance", "miles (nautical)", "nmi"),
        ("amount", "amount (t/day)", "t day"),
        ("amount", "Weekly tonnage", "tons week"),
        ("amount", "amount (2024)", ""),
        ("amount", "amount (forecast)", ""),
        ("amount", "amount (min)", ""),
        ("amount", "Week 10", ""),
        ("capacity", "capacity (kg per flight)", "kg"),
        ("max_time", "max_time [min]", "min"),
        ("max_time", "max_time (m)", "min"),
        ("max_time", "max_time (hh:mm)", "h"),
        ("transfer_time", "min_connect", ""),
        ("available_time", "available_time (h/day)", "h day"),
        ("max_leg", "max_leg (m)", "m"),
        ("max_leg", "max_leg (NM)", "nmi"),
        ("max_leg", "max_leg (with 20 t payload)", ""),
        ("distance", "Distance (nautical miles)", "nmi"),
        ("distance", "great_circle_km", "km"),
        ("speed", "speed (km/h)", "km h"),
        ("speed", "speed_kmh", "km h"),
        ("speed", "speed (kt)", "nmi h"),
        ("speed", "knots", "nmi h"),
        ("speed", "speed (m/s)", "m s"),
        ("speed", "speed (miles per hour)", "mi h"),
        ("fixed_rate", "fixed_rate ($/km)", "$ km"),
        ("fixed_rate", "fixed_rate_per_mile", "mi"),
        ("fixed_rate", "fixed_rate_eur_km", "EUR km"),
        ("fixed_rate", "fixed_rate (\u20ac/100 km)", "EUR 100 km"),
        ("variable_rate", "variable_rate (per tonne-km)", "t km"),
        ("variable_rate", "variable_rate (USD/tkm)", "USD t km"),
        ("variable_rate", "variable_rate ($/lb/mi)", "$ lb mi"),
        ("variable_rate", "variable_rate_per_unit_mile", "mi"),
        ("unserved_cost", "unserved_cost (pounds per pound)", "GBP lb"),
        ("fixed_cost", "fixed_cost ($000)", "1000 $"),
        ("fixed_cost", "fixed_cost (k\u20ac)", "1000 EUR"),
        ("stop_cost", "cost_per_stop", ""),
        ("max_flights", "max_flights (per week)", "week"),
    ],
)
def test_a_header_states_these_units(column, header, units):
    measure = in_header(header, DIMENSIONS[column])
    assert sorted(" ".join(map(str, measure.units.values())).split()) == sorted(units.split())
    assert not measure.misfit


@pytest.mark.parametrize(
    ("column", "header"),
    [
        ("amount", "amount (km)"),
        ("amount", "amount (kg/lb)"),
        ("amount", "weight_kg (lb)"),
        ("max_time", "max_time (kg)"),
        ("max_time", "max_time (mm:ss)"),
        ("speed", "speed (min/km)"),
        ("fixed_rate", "fixed_rate (per flight)"),
        ("fixed_cost", "fixed_cost ($/km)"),
        ("landing_cost", "landing_cost (EUR/t MTOW)"),
    ],
)
def test_a_unit_of_another_dimension_is_a_misfit(column, header):
    assert in_header(header, DIMENSIONS[column]).misfit


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *dict.fromkeys(["3:30", "03:30:00", "3h30", "3 h 30 min", "3h30m", "PT3H30M"], 3.5).items(),
        *dict.fromkeys(["36:00:00", "1 day, 12:00:00", "1d 12h", "P1DT12H"], 36).items(),
        *dict.fromkeys(["3:75", "3:5", "3:30 PM", "1h 2h", "2 d 3 kg", "P", "PT1.2.3H"]).items(),
    ],
)
def test_durations_are_read_as_people_type_them(text, hours):
    assert hours_in_text(text) == hours


def test_a_date_or_a_month_is_no_duration():
    assert hours_in_value(datetime.datetime(1900, 1, 1, 12)) == 36
    assert hours_in_value(datetime.datetime(2026, 1, 1, 12)) is None
    assert hours_in_value(np.timedelta64(1, "M")) is None
