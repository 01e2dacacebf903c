"""The result of `certify`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from airhaul.plans.checks.audit import proof_fields, proof_sentence


@dataclass(frozen=True)
class Certificate:
    """What `certify` has done. `proved_bound` is None if it stopped, and infinite for "no plan"."""

    status: Literal["proved", "stopped"]
    run: Path
    file: Path | None  # None if it stopped before the file was whole
    proved_bound: float | None
    nodes: int
    size: int  # of the file, in bytes
    seconds: float  # of writing
    check_seconds: float
    reason: str = ""  # why it stopped

    def summary(self) -> str:
        """Return a sentence or two on what is proved."""
        if self.proved_bound is not None:
            return proof_sentence(self.proved_bound)
        rest = "is whole, but not checked" if self.file else "is not written"
        return f"Stopped: {self.reason}. The certificate {rest}."

    def to_json(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        plain = "status", "nodes", "size", "seconds", "check_seconds", "reason"
        places = {"run": str(self.run), "file": self.file and str(self.file)}
        return (
            {name: getattr(self, name) for name in plain} | places | proof_fields(self.proved_bound)
        )
