"""A batch of moves, each of which changes the flights of a few routes.

The moves of a batch are all made for one network. Once one is accepted, others may no longer apply.
"""

from typing import NamedTuple

from airhaul_jit.compiler import small, view
from airhaul_jit.records import Record, Table
from airhaul_jit.references import by_reference

MOST_MOVES = 512  # in a batch
MOST_CHANGES = 48  # in a move
KINDS = 32  # of move, at most


class Change(Record):
    route: int
    flights: int  # more, or fewer if negative


class Move(Record):
    size: int  # its changes; above MOST_CHANGES if it has outgrown its row
    kind: int  # says which operator made it


class Batch(Record):
    made: int  # moves; the next is the one being made
    tried: int


@by_reference
class Moves(NamedTuple):
    batch: Batch
    table: Table[Move]
    changes: Table[Change]  # MOST_CHANGES for each move


def new_moves() -> Moves:
    return Moves(
        Batch.new(), Move.table(MOST_MOVES + 1), Change.table((MOST_MOVES + 1) * MOST_CHANGES)
    )


@view
def changes_of(moves: Moves, move: int) -> Table[Change]:
    first = move * MOST_CHANGES
    return moves.changes[first : first + min(moves.table[move].size, MOST_CHANGES)]


@small
def begin_move(moves: Moves) -> None:
    moves.table[moves.batch.made].size = 0


@small
def change_so_far(moves: Moves, route: int) -> int:
    """Return the flights that the move being made adds to a route."""
    for change in changes_of(moves, moves.batch.made):
        if change.route == route:
            return change.flights
    return 0


@small
def change_flights(moves: Moves, route: int, flights: int) -> None:
    """Add flights of a route to the move being made."""
    move, changes = moves.table[moves.batch.made], changes_of(moves, moves.batch.made)
    for change in changes:
        if change.route == route:
            change.flights += flights
            if change.flights == 0 and move.size <= MOST_CHANGES:
                change.route, change.flights = changes[-1].route, changes[-1].flights
                move.size -= 1
            return
    if move.size < MOST_CHANGES:
        change = moves.changes[moves.batch.made * MOST_CHANGES + move.size]
        change.route, change.flights = route, flights
    move.size += 1


@small
def end_move(moves: Moves, kind: int) -> None:
    """Add the move being made to the batch, unless it changes nothing or too much."""
    move = moves.table[moves.batch.made]
    move.kind = kind
    if 0 < move.size <= MOST_CHANGES:
        moves.batch.made += 1
