import datetime
from dataclasses import replace

import pytest

import airhaul
from airhaul import Demand, Units, read_case
from tests.cases.files import SHUTTLE, amounts, refusal, shuttle, workbook

KM = 1.609344  # in a mile
LB = 0.45359237  # kg


def demand(header, *cells):
    """Rows from N to S, then from S to N."""
    rows = (f"{pair},{cell}\n" for pair, cell in zip(("N,S", "S,N"), cells, strict=False))
    return f"origin,destination,{header}\n{''.join(rows)}"


def jet(**columns):
    """The table of one aircraft. Each argument is a column's header and its cell."""
    plain = {"capacity": 10000, "fixed_rate": 1, "variable_rate": 0}
    own = {name: (name, value) for name, value in plain.items()} | columns
    headers, cells = zip(*own.values(), strict=True)
    return f"aircraft,{','.join(headers)}\nJet,{','.join(map(str, cells))}\n"


def settings(**values):
    return "setting,value\n" + "".join(f"{name},{value}\n" for name, value in values.items())


def coast_to_coast(folder, **tables):
    own = {
        "distances": None,
        "routes": "route,aircraft,stops\nfast,Jet,JFK LAX JFK\n",
        "demand": "origin,destination,amount\nJFK,LAX,8000\n",
    }
    return shuttle(folder, **(own | tables))


def test_capacities_and_rates_are_converted_to_the_unit_of_the_amounts(tmp_path):
    case = read_case(
        shuttle(
            tmp_path,
            demand=demand("amount (t),unserved_cost (EUR/kg)", "25,2"),
            aircraft=jet(
                capacity=("capacity_kg", 1100), variable_rate=("variable_rate (per lb-mile)", 1)
            ),
            arcs="origin,destination,capacity (kg)\nN,S,500\n",
        )
    )
    assert case.units == Units("t", "mi", None, "EUR")
    assert case.demand[0].unserved_cost == 2000 and case.arcs[0].capacity == 0.5
    assert case.aircraft[0].capacity == 1.1
    assert case.aircraft[0].variable_rate == pytest.approx(1000 / LB)
    assert "demand.csv: converted unserved_cost from EUR/kg to EUR/t." in case.notes


def test_speeds_follow_the_unit_of_the_deadlines(tmp_path):
    fleet = jet(speed=("speed (mph)", 250), stop=("stop_time (h)", 1))
    case = read_case(
        shuttle(tmp_path, demand=demand("amount,max_time_min", "1,180"), aircraft=fleet)
    )
    assert case.leg_times(case.routes[0]) == pytest.approx([240, 240])
    assert (case.aircraft[0].stop_time, case.demand[0].max_time) == (60, 180)


def test_settings_give_the_units_of_bare_numbers_and_of_the_case(tmp_path):
    given = settings(amount_unit="Kilograms", distance_unit="km", time_unit="min")
    fleet = jet(speed=("speed (knots)", 60))
    tables = {"demand": demand("amount (t),max_time", "2,3:30"), "aircraft": fleet}
    case = read_case(shuttle(tmp_path, settings=given, **tables))
    assert case.units == Units("kg", "km", "min")
    assert case.demand == (Demand("N", "S", 2000, max_time=210),)
    assert (case.aircraft[0].capacity, case.aircraft[0].speed) == (10000, 1.852)


def test_units_that_all_agree_change_nothing(tmp_path):
    fleet = jet(capacity=("capacity (tons)", 10000), speed=("speed (km/h)", 500))
    case = read_case(shuttle(tmp_path / "a", demand=demand("Tons", 8000), aircraft=fleet))
    plain = read_case(shuttle(tmp_path / "b"))
    assert case == plain and plain.units == Units() and not plain.settings


def test_coordinates_give_miles_unless_the_case_has_another_unit(tmp_path):
    fleet = jet(fixed_rate=("fixed_rate (per km)", 1))
    in_miles = read_case(coast_to_coast(tmp_path / "a", aircraft=fleet))
    in_km = read_case(coast_to_coast(tmp_path / "b", settings=settings(distance_unit="km")))
    partly = read_case(coast_to_coast(tmp_path / "c", distances="from,to,km\nJFK,BOS,300\n"))
    assert in_miles.distance("JFK", "LAX") == pytest.approx(3974.26 / KM)
    for case in (in_miles, in_km, partly):
        assert case.fixed_cost(case.routes[0]) == pytest.approx(7948.52)
    assert in_km.distance_matrix[0, 1] == pytest.approx(3974.26)
    assert in_km != read_case(coast_to_coast(tmp_path / "d"))


def test_a_range_in_km_is_held_against_coordinates(tmp_path):
    fleet = jet(fixed_rate=("fixed_rate (per km)", 1), range=("max_leg (km)", 2600))
    assert "2,469.49 mi long" in refusal(coast_to_coast(tmp_path, aircraft=fleet))


def test_a_bare_rate_beside_converted_distances_gets_a_note(tmp_path):
    case = read_case(coast_to_coast(tmp_path, aircraft=jet(range=("max_leg (km)", 6000))))
    assert case.aircraft[0].fixed_rate == 1
    assert any("Took mi" in note and '"fixed_rate"' in note for note in case.notes)


def test_the_built_in_fleet_follows_the_units_of_the_case(tmp_path):
    tables = {"aircraft": None, "routes": "route,aircraft,stops\nr,L100,N S N\n"}
    ours = read_case(shuttle(tmp_path / "a", **tables))
    metric = {"demand": demand("kg", 8000 * LB), "distances": f"from,to,km\nN,S,{1000 * KM}\n"}
    theirs = read_case(shuttle(tmp_path / "b", **tables, **metric))
    assert theirs.aircraft[0].capacity == pytest.approx(43160 * LB)
    assert airhaul.evaluate(theirs, "r").cost == pytest.approx(airhaul.evaluate(ours, "r").cost)
    assert replace(theirs).aircraft == theirs.aircraft


@pytest.mark.parametrize(
    ("tables", "values"),
    [
        ({"demand": demand("amount", "2 t", "500 kg")}, [2000, 500]),
        ({"demand": demand("amount (t)", "2", "500 kg")}, [2000, 500]),
        ({"demand": demand("amount,unit", "2,t", "500,kg")}, [2000, 500]),
        ({"demand": "origin,destination,amount\n,,t\nN,S,2\n"}, [2000]),
        ({"demand": "Weekly demand in tonnes\norigin,destination,amount\nN,S,2\n"}, [2000]),
        ({"demand": "from \\ to (t),N,S\nN,,2\nS,0.5,\n"}, [2000, 500]),
        ({"demand": "tonnes,N,S\nN,,2\nS,,\n"}, [2000]),
        ({"demand": "Demand (t)\n,N,S\nN,,2\nS,500 kg,\n"}, [2000, 500]),
        ({"demand": demand("amount", "2 t", "500")}, [2000, 500]),
    ],
)
def test_a_unit_counts_wherever_it_is_stated(tmp_path, tables, values):
    case = read_case(shuttle(tmp_path, settings=settings(amount_unit="kg"), **tables))
    assert amounts(case) == values


def test_the_terms_of_a_sum_are_converted_before_they_are_added(tmp_path):
    shuttle(
        tmp_path,
        demand=demand("Freight (t),Mail (kg)", "2,500", ",250"),
        aircraft=jet(capacity=("capacity (t)", 10)),
    )
    assert amounts(read_case(tmp_path, columns={"amount": "Freight (t)+Mail (kg)"})) == [2.5, 0.25]


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (("24h", "3:30"), [24, 3.5]),
        (("2 days", "90 min"), [48, 1.5]),
        (("1h30", "12"), [1.5, 12]),
        (("180 min", ""), [3, None]),
    ],
)
def test_durations_in_cells_leave_a_bare_speed_per_hour(tmp_path, cells, hours):
    case = read_case(
        shuttle(tmp_path, demand=demand("amount,max_time", *(f"1,{c}" for c in cells)))
    )
    assert [row.max_time for row in case.demand] == hours
    assert case.leg_times(case.routes[0]) == [2, 2]


@pytest.mark.parametrize(
    ("value", "form", "hours"),
    [(1.5, "[h]:mm", 36), (1.5, "h:mm", 36), (1, "h:mm", 24), (datetime.time(3, 30), "h:mm", 3.5)],
)
def test_time_cells_of_a_workbook_are_hours(tmp_path, value, form, hours):
    rows = [["origin", "destination", "amount", "max_time"], ["N", "S", 1, value]]
    book = workbook(**(SHUTTLE | {"demand": rows}))
    book["demand"]["D2"].number_format = form
    book.save(tmp_path / "case.xlsx")
    assert read_case(tmp_path / "case.xlsx").demand[0].max_time == hours


@pytest.mark.parametrize(("header", "cell"), [("", "50%"), (" (%)", "50"), (" (%)", "0.5")])
def test_a_percentage_is_a_share(tmp_path, header, cell):
    routes = f"route,aircraft,stops,aircraft_used{header}\nfast,Jet,N S N,{cell}\n"
    assert read_case(shuttle(tmp_path, routes=routes)).routes[0].aircraft_used == 0.5


def charges(*cells):
    rows = (f"r{at},Jet,N S N,{cell}\n" for at, cell in enumerate(cells))
    return "route,aircraft,stops,fixed_cost\n" + "".join(rows)


def test_a_point_that_may_mark_thousands_is_asked_about(tmp_path):
    shuttle(tmp_path, routes=charges("1.200 \u20ac", "950 \u20ac"))
    assert "--decimal comma" in refusal(tmp_path)
    assert read_case(tmp_path, decimal="comma").routes[0].fixed_cost == 1200
    assert "ambiguous" in refusal(shuttle(tmp_path, demand=demand("amount", "1.200 kg", "950 kg")))
    assert "thousands" in read_case(shuttle(tmp_path, routes=charges("1.200", "950"))).notes[0]
    assert (
        read_case(shuttle(tmp_path, routes=charges("$3.147", "$2"))).routes[0].fixed_cost == 3.147
    )


IN_KG = jet(capacity=("capacity (kg)", 10000))
TIMED = demand("amount,max_time (min)", "1,180")
PAPER = {"aircraft": None, "routes": None}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"demand": demand("tons", 25), "aircraft": IN_KG},
            ["demand.csv", "aircraft.csv", "short"],
        ),
        ({"demand": demand("amount (pallets)", 5), "aircraft": IN_KG}, ["pallets", "(kg)"]),
        ({"demand": demand("amount (quintals)", 5), "aircraft": IN_KG}, ["no known unit"]),
        ({"demand": demand("amount (TEU)", 5), **PAPER}, ["TEU", "table of aircraft"]),
        ({"settings": settings(currency="EUR"), **PAPER}, ["L100", "settings.csv, row 2"]),
        ({"routes": charges("$1", "\u20ac2")}, ["row 2", "row 3", "one currency"]),
        ({"routes": charges("$1", "2 USD", "3 CAD")}, ["USD", "CAD"]),
        ({"routes": charges("2 USD", "3 CAD"), "settings": settings(currency="$")}, ["USD", "CAD"]),
        ({"demand": demand("amount", "1200", "2 t")}, ["row 3", "amount_unit"]),
        ({"demand": demand("amount", "5 km")}, ["row 2", "does not fit"]),
        ({"demand": demand("amount", "5%")}, ["does not fit"]),
        ({"demand": demand("amount", "3:30")}, ["does not fit"]),
        ({"demand": "origin,destination,amount (t)\n,,kg\nN,S,2\n"}, ["(t)", "kg"]),
        ({"demand": demand("amount,max_time", "1,90 min", "1,24")}, ["max_time", "time_unit"]),
        ({"demand": TIMED}, ['"speed" in aircraft.csv', "max_time (min)"]),
        ({"aircraft": jet(fixed_rate=("fixed_rate ($/h)", 9))}, ["goes by time"]),
        ({"aircraft": jet(stop=("stop_cost (per t)", 9))}, ["row 1", "stop_cost is money"]),
        (
            {
                "demand": demand("amount (t)", 25),
                "aircraft": IN_KG,
                "arcs": "origin,destination,capacity\nN,S,500\n",
            },
            ["arcs.csv", "amount (t)", "capacity (kg)", "amount_unit"],
        ),
        (
            {"demand": demand("amount (t),unserved_cost", "25,1"), "aircraft": IN_KG},
            ['"unserved_cost" in demand.csv', "amount_unit"],
        ),
        (
            {
                "demand": demand("amount (t/week)", 25),
                "arcs": "origin,destination,capacity (t per day)\nN,S,5\n",
            },
            ["week", "day", "same period"],
        ),
    ],
)
def test_what_cannot_be_known_is_refused_with_both_places(tmp_path, tables, words):
    message = refusal(shuttle(tmp_path, **tables))
    assert [word for word in words if word not in message] == [] and "\n" not in message


def test_words_beside_a_unit_that_are_passed_over_get_a_note(tmp_path):
    case = read_case(shuttle(tmp_path, demand=demand("amount (dozen kg)", 5)))
    assert 'passed over "dozen", and took the numbers in kg' in case.notes[0]


def test_distances_may_be_hours_of_flight(tmp_path):
    fleet = jet(fixed_rate=("fixed_rate (per hour)", 9))
    case = read_case(shuttle(tmp_path, aircraft=fleet, distances="from,to,distance (h)\nN,S,2\n"))
    assert case.fixed_cost(case.routes[0]) == 36


def test_speeds_that_no_rule_needs_cannot_put_the_units_in_doubt(tmp_path):
    fleet = jet(speed=("speed (knots)", 400), range=("max_leg", 3000))
    case = read_case(coast_to_coast(tmp_path, aircraft=fleet))
    assert (case.aircraft[0].speed, case.aircraft[0].max_leg) == (None, 3000)
    assert any("No rule needs the speeds" in note for note in case.notes)
