"""Cases small enough to work out by hand."""

from airhaul import Aircraft, Base, Case, Demand, Distance, Route

HOSTILE = [
    "<script>document.title='owned'</script>",
    "=1+1",
    "[red]x[/red]",
    "<b>&amp;</b>",
    "</script><img src=x onerror=alert(1)>",
    "{{7*7}}%{x}",
    "__proto__",
]


def bottleneck():
    """From A to C, 100 fit the cheap way, at 2 each, and 20 go direct, at 5 each.

    Both cheap legs are full, so more room on one of them alone saves nothing. The other 10
    stay aboard from C over D to E, and the last leg has room for no more.
    """
    hops = {"AB": 1, "BC": 1, "AC": 5, "CD": 1, "DE": 1}
    return Case(
        bases=[Base(name) for name in "ABCDE"],
        distances=[Distance(*hop, distance) for hop, distance in hops.items()],
        aircraft=[Aircraft("small", 10, 0, 1), Aircraft("large", 100, 10, 1)],
        routes=[
            Route("first", "large", "A B"),
            Route("second", "large", "B C"),
            Route("direct", "large", "A C"),
            Route("onward", "small", "C D E", fixed_cost=7),
        ],
        demand=[Demand("A", "C", 120), Demand("C", "E", 10)],
    )


def circuit(places, route="loop", aircraft="plane"):
    """One route round `places`, which maps each base to its latitude and longitude."""
    names = list(places)
    return Case(
        bases=[Base(name, name, *place) for name, place in places.items()],
        aircraft=[Aircraft(aircraft, 100, 1, 0.001)],
        routes=[Route(route, aircraft, [*names, names[0]])],
        demand=[Demand(names[0], name, 100 / (len(names) - 1)) for name in names[1:]],
    )


def hostile():
    places = {name: (30.0 + 9 * (i % 2), -120.0 + 7 * i) for i, name in enumerate(HOSTILE)}
    return circuit(places, route=HOSTILE[4], aircraft=HOSTILE[1])


def pacific():
    return circuit({"Tokyo": (35.8, 140.4), "Anchorage": (61.2, -150.0), "Suva": (-18.0, 178.6)})


def round_the_world():
    return circuit({"London": (51.5, 0.0), "Hong Kong": (22.3, 114.0), "Seattle": (47.4, -122.3)})


def labelled(**changes):
    """The loop costs 300 and its full first leg 100. Another 20 t stay behind, at 3 each."""
    units = {"amount_unit": "t", "distance_unit": "km", "time_unit": "min", "currency": "EUR"}
    tables = {
        "settings": units | {"periods_per_year": 250},
        "distances": [Distance(*hop, 100) for hop in ("AB", "BC", "CA")],
        "aircraft": [Aircraft("van", 100, 1, 0.01, speed=2)],
        "routes": [Route("loop", "van", "A B C A")],
        "demand": [
            Demand("A", "B", 70, 9, 90, "express"),
            Demand("A", "B", 50, 3, None, "standard"),
        ],
    }
    return Case(**tables | changes)
