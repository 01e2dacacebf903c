"""Tasks and outcomes as they travel: pickled, with the selector's cuts beside the pickle.

The selector's other arrays and its candidates go as plain bytes, which pickle many times faster.
"""

import pickle
from typing import Any

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_workers.model.messages import Outcome, Task
from airhaul_workers.model.records import Packed
from airhaul_workers.pools.wire import Parcel


def pack(message: object) -> Parcel:
    if not isinstance(message, Task | Outcome):
        return Parcel(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    fields = vars(message) | {
        "candidates": Packed.of(message.candidates).records,
        "statistics": _to_bytes(message.statistics),
        "cuts": None,
    }
    rest = pickle.dumps((isinstance(message, Task), fields), pickle.HIGHEST_PROTOCOL)
    return Parcel(rest, _to_bytes(message.cuts), message.cuts.shape[1])


def unpack(parcel: Parcel) -> Any:
    if not parcel.width:
        return pickle.loads(parcel.message)
    is_task, fields = pickle.loads(parcel.message)
    fields["candidates"] = Packed(fields["candidates"])
    fields["statistics"] = _to_rows(fields["statistics"], 4)
    fields["cuts"] = _to_rows(parcel.cuts, parcel.width)
    return (Task if is_task else Outcome)(**fields)


def _to_bytes(rows: Floats) -> bytes:
    return np.asarray(rows, "<f8").tobytes()


def _to_rows(data: bytes, width: int) -> Floats:
    return np.frombuffer(bytearray(data), "<f8").reshape(-1, width)
