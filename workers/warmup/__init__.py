"""Getting the compiled kernels ready. Users' copies of `cluster.yaml` import this name."""

from airhaul_workers.warmup.loader import load_kernels

__all__ = ["load_kernels"]
