"""The route generator: circuits from the demand alone."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from airhaul.cases.files.writer import write_routes
from airhaul.cases.limits import MAX_ROWS
from airhaul.cases.model import Case, Route
from airhaul.designs.arcs import cargo_of, explain_limits, generator_arcs, refuse_unjoined
from airhaul.designs.hops import refuse_unlisted
from airhaul.designs.space import (
    base_names,
    fleet_of,
    fresh_names,
    refuse_benchmark_format,
    refuse_rules,
)
from airhaul.errors import AirhaulError, InputError
from airhaul.runs.arguments import Place, case_from
from airhaul.runs.kernels import size_of
from airhaul.runs.options import SearchOptions
from airhaul_lpcore.flow import NumericalError
from airhaul_workers.designs.starts.generator import Lift, TooTight, generate_lift
from airhaul_workers.designs.starts.lift import fitting_aircraft
from airhaul_workers.warmup.loader import load_kernels


@dataclass(frozen=True, slots=True)
class Circuit:
    """`flow` of lift flown round `stops`, of which the last repeats the first."""

    stops: tuple[str, ...]
    flow: float


@dataclass(frozen=True)
class GenerateResult:
    """The least lift x distance that carries the demand, and that lift split into circuits."""

    objective: float
    seconds: float
    circuits: tuple[Circuit, ...] = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        circuits = [{"stops": list(c.stops), "flow": c.flow} for c in self.circuits]
        return {"objective": self.objective, "seconds": self.seconds, "circuits": circuits}


def generate(
    case: Case | Place,
    *,
    out: Place | None = None,
    overwrite: bool = False,
    listed_hops: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> GenerateResult:
    """Solve the generator's LP over the case's arcs, or over a sparse set if it has none.

    `out` names a file for the circuits in the form of `routes.csv`; one that exists is replaced
    only with `overwrite`. `listed_hops` forbids the hops that the table of distances lacks.
    Raises `InfeasibleError` if the arcs cannot carry the demand.
    """
    options = SearchOptions(on_note=on_note)
    case = case_from(case, options, need_routes=False)
    refuse_benchmark_format(case, "generate")
    refuse_rules(case)
    if listed_hops:
        refuse_unlisted(case, with_routes=False)
    if out is not None:
        _refuse_taken(Path(out), overwrite)
    load_kernels(options.note, size=size_of(case) + len(case.bases) ** 2)  # any hop may be a leg

    began = time.perf_counter()
    arcs = generator_arcs(case, options.note, listed_hops)
    refuse_unjoined(case, arcs, listed_hops)
    try:
        lift = generate_lift(len(case.bases), arcs, cargo_of(case))
    except NumericalError as error:
        raise AirhaulError(f"Failed: {error}. Bring the case's numbers closer in size.") from None
    if isinstance(lift, TooTight):
        raise explain_limits(case, arcs, lift)
    assert isinstance(lift, Lift)
    circuits = tuple(Circuit(base_names(case, c.stops), c.flow) for c in lift.circuits)
    result = GenerateResult(lift.objective, time.perf_counter() - began, circuits)
    if out is not None:
        write_routes(circuit_routes(case, circuits), Path(out), overwrite=overwrite)
    return result


def circuit_routes(case: Case, circuits: tuple[Circuit, ...]) -> list[Route]:
    """Return a route for each flight that a circuit needs. Together they carry the demand."""
    fleet = fleet_of(case)
    names = fresh_names("G", case)
    routes: list[Route] = []
    for circuit in circuits:
        distance = float(np.sum(case.leg_distances(Route("", "", circuit.stops))))
        landings = [case.base(stop).landing_cost for stop in circuit.stops[1:]]
        aircraft, flights = fitting_aircraft(
            fleet, distance, len(landings), sum(landings), circuit.flow
        )
        if len(routes) + flights > MAX_ROWS["routes"]:
            raise InputError(
                f"The circuits need more than {MAX_ROWS['routes']:,} flights, the limit for a "
                "case. Are demand and aircraft capacity in the same unit, for the same period?"
            )
        name = case.aircraft[aircraft].name
        routes += [Route(next(names), name, circuit.stops) for _ in range(flights)]
    return routes


def _refuse_taken(out: Path, overwrite: bool) -> None:
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file, such as {out / 'routes.csv'}.")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists. Name another file, or add --overwrite to replace it.")
