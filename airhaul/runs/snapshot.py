"""What a run's snapshot holds."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from airhaul.plans.model import Result, WorkerShare

Kind = Literal["evaluated", "solved", "designed"]
MOST_MOMENTS = 2_000


class Moment(NamedTuple):
    """`seconds` is summed over all restarts."""

    seconds: float
    cost: float | None
    bound: float | None


@dataclass
class Snapshot:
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

    @property
    def total_seconds(self) -> float:
        return self.history[-1].seconds if self.history else 0.0

    def record(self, moment: Moment) -> None:
        """Add to the history, which keeps both ends of a level stretch and stays short."""
        history = self.history
        if len(history) >= 2 and history[-2][1:] == history[-1][1:] == moment[1:]:
            history.pop()
        history.append(moment)
        if len(history) > MOST_MOMENTS:
            self.history = _thinned(history)

    def to_content(self) -> dict[str, Any]:
        result = self.result.to_json()
        del result["run"], result["gap"]
        return vars(self) | {"result": result}

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> "Snapshot":
        stored, start = content["result"], content["start"]
        shares = tuple(WorkerShare(**share) for share in stored["workers"])
        return cls(
            kind=content["kind"],
            case=content["case"],
            result=Result(**stored | {"routes": tuple(stored["routes"]), "workers": shares}),
            forced=tuple(content["forced"]),
            banned=tuple(content["banned"]),
            history=[Moment(*moment) for moment in content["history"]],
            method=content["method"],
            start=None if start is None else tuple(start),
            search=content["search"],
            design=content["design"],
            source=content.get("source"),
            live_workers=content.get("live_workers"),
        )


def _thinned(history: list[Moment]) -> list[Moment]:
    """Moments evenly spread in time, and as many as fit of those at which the cost changed."""
    spacing = history[-1].seconds / (MOST_MOMENTS // 4)
    changes = [at for at in range(1, len(history)) if history[at].cost != history[at - 1].cost]
    keep = {len(history) - 1, *changes[:: 1 + len(changes) // (MOST_MOMENTS // 4)]}
    kept = history[:1]
    for at in range(1, len(history)):
        if at in keep or history[at].seconds > kept[-1].seconds + spacing:
            kept.append(history[at])
    return kept
