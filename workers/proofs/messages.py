"""What a prover is asked, what it answers, and the bytes of a certificate's steps."""

import gzip
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray

from airhaul_workers.model.messages import Candidate, Incumbent
from airhaul_workers.model.problem import Problem


class Claim(NamedTuple):
    """No plan within `restrictions` costs less than `cutoff`, which may be infinite."""

    problem: Problem
    restrictions: bytes
    cutoff: float
    limits: int  # the rows on flights after so many are those on changes


class ProofTask(NamedTuple):
    number: int
    candidates: Sequence[Candidate]  # the last comes first
    follows: bytes  # the `mark` of the outcome whose steps come just before; empty if unknown
    effort: float


class ProofOutcome(NamedTuple):
    """After `steps`, a checker is left with `candidates` in place of the task's."""

    number: int
    candidates: Sequence[Candidate]
    steps: bytes
    mark: bytes  # which no other outcome has
    nodes: int
    cheaper: Incumbent | None = None  # a plan against the claim


def packed_steps(steps: Iterable[Sequence[object]]) -> bytes:
    """Return steps as MessagePack."""
    return b"".join(map(msgpack.Packer(default=_packed_array).pack, steps))


def compressed(packed: bytes) -> bytes:
    """Return a member of a gzip file. Such members may be joined."""
    return gzip.compress(packed, 6 if len(packed) < 1 << 20 else 1, mtime=0)


def _packed_array(array: NDArray[Any]) -> tuple[str, bytes]:
    """Return the narrowest type that holds the numbers exactly, and their bytes."""
    kind, most = "f4" if array.dtype == np.float32 else "f8", array.max(initial=0)
    if most < 2**32 and (array.dtype.kind != "f" or (array == np.rint(array)).all()):
        kind = "u1" if most < 2**8 else "u2" if most < 2**16 else "u4"
    return kind, array.astype("<" + kind).tobytes()
