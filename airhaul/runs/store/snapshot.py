"""What a run's snapshot holds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

import msgpack

from airhaul.display.units import stored_units
from airhaul.plans.model import Result, WorkerShare
from airhaul_coordinator import snapshot as envelope

Kind = Literal["evaluated", "solved", "designed", "studied"]
MOST_MOMENTS = 2_000
# The large fields of a snapshot. They are written last, and a reader may leave them out.
BULK = ("case", "design", "search")
_SINCE_VERSION_2 = ("flights", "transfer_cost", "unserved_cost", "current_cost")
_DERIVED = ("run", "gap", "added", "dropped")  # fields of a result that are not stored


class Moment(NamedTuple):
    """The cost and bound of a run after `seconds` of search, summed over all its restarts."""

    seconds: float
    cost: float | None
    bound: float | None


@dataclass
class Snapshot:
    """All that a later process needs to go on with a run."""

    kind: Kind
    case: bytes  # from `pack_case`
    result: Result  # as of this snapshot; its plan and folder are not stored
    forced: tuple[int, ...] = ()  # by the case, the options or steering
    banned: tuple[int, ...] = ()
    history: list[Moment] = field(default_factory=list)
    method: Literal["cuts", "paper"] = "cuts"
    start: tuple[int, ...] | None = None  # a `--start` that has not been answered yet
    search: dict[str, Any] | None = None  # the selector's state
    design: Any = None  # a design's own state, in plain values
    source: dict[str, Any] | None = None  # the case's files, for `staleness`
    live_workers: int | None = None  # those that the call had at this moment
    study: dict[str, Any] | None = None  # a study's options and rows, in plain values

    @property
    def total_seconds(self) -> float:
        """The seconds of search over all restarts."""
        return self.history[-1].seconds if self.history else 0.0

    def record(self, moment: Moment) -> None:
        """Add to the history, which keeps both ends of a level stretch and stays short."""
        history = self.history
        if len(history) >= 2 and history[-2][1:] == history[-1][1:] == moment[1:]:
            history.pop()
        history.append(moment)
        if len(history) > MOST_MOMENTS:
            self.history = _thinned(history)

    def encode(self) -> list[bytes]:
        """Return the parts of the file. It has the oldest version that holds it."""
        assert self.case and (self.search or self.kind != "solved"), "it was read only in part"
        version = 3 if self.study else 1 if _case_version(self.case) == 1 else 2
        result = self.result.to_json()
        for name in (*_DERIVED, *(_SINCE_VERSION_2 if version == 1 else ())):
            del result[name]
        content = {name: getattr(self, name) for name in (*fields_without(BULK), *BULK)}
        return envelope.encode(content | {"result": result}, version)

    @classmethod
    def from_content(cls, content: dict[str, Any], without: Collection[str] = ()) -> "Snapshot":
        """Return the snapshot of a decoded file. The fields named in `without` stay empty."""
        content = content | {name: b"" if name == "case" else None for name in without}
        start = content["start"]
        return cls(
            kind=content["kind"],
            case=content["case"],
            result=stored_result(content["result"]),
            forced=tuple(content["forced"]),
            banned=tuple(content["banned"]),
            history=[Moment(*moment) for moment in content["history"]],
            method=content["method"],
            start=None if start is None else tuple(start),
            search=content["search"],
            design=content["design"],
            source=content.get("source"),
            live_workers=content.get("live_workers"),
            study=content.get("study"),
        )


def fields_without(names: Collection[str]) -> list[str]:
    """Return the names of a snapshot's other fields."""
    return [one.name for one in fields(Snapshot) if one.name not in names]


def stored_result(stored: Mapping[str, Any]) -> Result:
    """Return the result whose `to_json`, in any release, gave `stored`. It has no folder."""
    nothing = None if stored["cost"] is None else 0.0
    return Result(
        status=stored["status"],
        cost=stored["cost"],
        bound=stored["bound"],
        routes=tuple(stored["routes"]),
        nodes=stored["nodes"],
        seconds=stored["seconds"],
        workers=tuple(WorkerShare(share["host"], share["nodes"]) for share in stored["workers"]),
        reason=stored["reason"],
        open_candidates=stored["open_candidates"],
        flights=stored.get("flights", {}),
        transfer_cost=stored.get("transfer_cost", nothing),
        unserved_cost=stored.get("unserved_cost", nothing),
        units=stored_units(stored.get("units")),
        current_flights=stored.get("current_flights", {}),
        current_cost=stored.get("current_cost"),
    )


def _case_version(packed: bytes) -> object:
    unpacker = msgpack.Unpacker()
    unpacker.feed(packed[:32])
    unpacker.read_map_header()
    unpacker.skip()
    return unpacker.unpack()


def _thinned(history: list[Moment]) -> list[Moment]:
    """Return moments evenly spread in time, and as many as fit of those with a new cost."""
    spacing = history[-1].seconds / (MOST_MOMENTS // 4)
    changes = [at for at in range(1, len(history)) if history[at].cost != history[at - 1].cost]
    keep = {len(history) - 1, *changes[:: 1 + len(changes) // (MOST_MOMENTS // 4)]}
    kept = history[:1]
    for at in range(1, len(history)):
        if at in keep or history[at].seconds > kept[-1].seconds + spacing:
            kept.append(history[at])
    return kept
