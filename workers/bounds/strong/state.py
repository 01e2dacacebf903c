"""What the iteration of the strong relaxation changes."""

from typing import NamedTuple

import numpy as np

from airhaul_jit.records import Record
from airhaul_lpcore.arrays import Flags, Floats, Ints, Singles
from airhaul_lpcore.tables import padded, table
from airhaul_workers.bounds.strong.model import Model


class Iterate(NamedTuple):
    """The other fields are views of `cells`, so that one copy saves or restores them all."""

    cells: Singles
    share: Singles  # [leg, commodity]
    potential: Singles  # [base, commodity]
    toll: Singles  # [leg, commodity], and a row of zeros for no leg
    flights: Singles  # one row
    left: Singles  # the share of its commodity, for each optional demand
    price: Singles  # of each leg
    asleep: Singles  # 1 for the routes that the steps pass over
    weight: Singles  # of each row
    hub_price: Singles  # of each hub's transfer capacity


class RowCounts(Record):
    rows: int


class Rows(NamedTuple):
    """Rows of the cut pool that hold only routes."""

    place: Ints
    entries: Singles
    side: Singles
    held: Flags  # for each place in the pool
    point: Floats  # to scan the pool with
    entering: Ints
    counts: RowCounts


class Work(NamedTuple):
    """Step sizes, and what one step hands from stage to stage."""

    potential_step: Singles  # of each base
    price_step: Singles  # of each leg
    flight_step: Singles
    weight_step: Singles
    imbalance: Singles  # [base, commodity]
    moved: Singles  # [leg of the route at hand, commodity]
    point: Singles  # the flights that the last step projected on
    idle: Singles  # 1 for the routes that may fall asleep at the next restart
    far: Singles  # one row: those, reflected
    earned: Singles  # one row: what a flight of each route earns from the rows
    boarded: Singles  # at each base, by the last step
    boarding: Singles  # at each base: the amount of the commodities that do


class ReducedCosts(NamedTuple):
    """By the last certificate, y flights of a route add `slope x y - excess x min(y, 1)`."""

    slope: Floats
    excess: Floats
    level: Floats  # of each leg
    gain: Floats  # one row: of each commodity, on the leg at hand


def new_iterate(model: Model, most_rows: int) -> Iterate:
    shape, (bases, width) = model.shape, model.intake.shape
    legs, routes = len(shape.tail), len(shape.first_leg) - 1
    tables = (legs, width), (bases, width), ((legs + 1) * shape.tolled, width), (1, padded(routes))
    sizes = [rows * columns for rows, columns in tables] + [
        len(shape.optional),
        legs,
        routes,
        most_rows,
        len(shape.hubs),
    ]
    cells = table(1, sum(sizes))[0]
    parts = np.split(cells, np.cumsum(sizes)[:-1])
    parts[: len(tables)] = map(np.reshape, parts, tables)
    return Iterate(cells, *parts)


def new_rows(routes: int, most: int, pool_size: int) -> Rows:
    return Rows(
        place=np.zeros(most, np.int64),
        entries=table(most, padded(routes)),
        side=np.zeros(most, np.float32),
        held=np.zeros(pool_size, np.bool_),
        point=np.zeros(routes + 1),
        entering=np.zeros(10, np.int64),
        counts=RowCounts.new(),
    )


def new_work(model: Model, most_rows: int) -> Work:
    shape, (bases, width) = model.shape, model.intake.shape
    routes = len(shape.first_leg) - 1
    return Work(
        potential_step=np.zeros(bases, np.float32),
        price_step=np.zeros(len(shape.tail), np.float32),
        flight_step=np.zeros(routes, np.float32),
        weight_step=np.zeros(most_rows, np.float32),
        imbalance=table(bases, width),
        moved=table(int(np.diff(shape.first_leg).max()), width),
        point=np.zeros(routes, np.float32),
        idle=np.zeros(routes, np.float32),
        far=table(1, padded(routes)),
        earned=table(1, padded(routes)),
        boarded=np.zeros(bases, np.float32),
        boarding=np.zeros(bases, np.float32),
    )


def new_reduced_costs(model: Model) -> ReducedCosts:
    slope, excess = np.zeros((2, len(model.exact.charge)))
    return ReducedCosts(
        slope, excess, np.zeros(len(model.shape.tail)), 0.0 * model.exact.commodity_amount[:1]
    )
