"""Which routes to fly, and the proof that no cheaper choice exists.

Only the names in `__all__` are public. Each is imported on first use, which keeps the start quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from airhaul.cases.model import Aircraft, Arc, Base, Case, Demand, Distance, Route
    from airhaul.cases.reading import read_case
    from airhaul.cases.writing import write_case
    from airhaul.designs.designing import design
    from airhaul.designs.generating import Circuit, GenerateResult, generate
    from airhaul.designs.summary import DesignResult
    from airhaul.errors import AirhaulError, InfeasibleError, InputError
    from airhaul.plans.export import export
    from airhaul.plans.model import Leg, Plan, Result, Shipment, WorkerShare
    from airhaul.plans.storage import read_plan
    from airhaul.plans.verify import Verdict, verify
    from airhaul.reports.writing import report
    from airhaul.resuming import resume
    from airhaul.runs.control import status, steer, stop
    from airhaul.runs.evaluating import evaluate
    from airhaul.runs.options import Progress
    from airhaul.runs.solving import solve

_MODULES = {
    "cases.model": ("Aircraft", "Arc", "Base", "Case", "Demand", "Distance", "Route"),
    "cases.reading": ("read_case",),
    "cases.writing": ("write_case",),
    "errors": ("AirhaulError", "InfeasibleError", "InputError"),
    "designs.designing": ("design",),
    "designs.generating": ("Circuit", "GenerateResult", "generate"),
    "designs.summary": ("DesignResult",),
    "plans.export": ("export",),
    "plans.model": ("Leg", "Plan", "Result", "Shipment", "WorkerShare"),
    "plans.storage": ("read_plan",),
    "plans.verify": ("Verdict", "verify"),
    "reports.writing": ("report",),
    "runs.control": ("status", "steer", "stop"),
    "runs.evaluating": ("evaluate",),
    "runs.options": ("Progress",),
    "resuming": ("resume",),
    "runs.solving": ("solve",),
}

__all__ = [
    "Aircraft",
    "AirhaulError",
    "Arc",
    "Base",
    "Case",
    "Circuit",
    "Demand",
    "DesignResult",
    "Distance",
    "GenerateResult",
    "InfeasibleError",
    "InputError",
    "Leg",
    "Plan",
    "Progress",
    "Result",
    "Route",
    "Shipment",
    "Verdict",
    "WorkerShare",
    "design",
    "evaluate",
    "export",
    "generate",
    "read_case",
    "read_plan",
    "report",
    "resume",
    "solve",
    "status",
    "steer",
    "stop",
    "verify",
    "write_case",
]


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:  # else a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                value = globals()[name] = getattr(import_module(f"airhaul.{module}"), name)
                return value
        raise AttributeError(f"module 'airhaul' has no attribute {name!r}")
