"""airhaul against HiGHS and SCIP, one after another, on one thread and at the same gap.

    python -m benchmarks.peers FOLDER [CASE ...] [--cap SECONDS] [--fresh]

FOLDER holds the cases. The table and the plot go to benchmarks/out/. The peers' runs are kept there
too, and used again unless --fresh is given. Exits with 1 if any two answers disagree.
"""

import argparse
import dataclasses
import itertools
import json
import statistics
import sys
from pathlib import Path

import airhaul
from benchmarks.contenders import GAP, Run, best_of, gap_of, run_airhaul, run_peer

OUT = Path(__file__).parent / "out"
PEERS = ("HiGHS", "SCIP")
HEADLINE = ("afb60-r25", "mediterranean", "cab25-r40", "afb60-r35")


def disagreements(runs: dict[str, list[Run]]) -> list[str]:
    """No solver's bound may pass any solver's cost. Between finished runs, that is equality."""
    named = [(solver, run) for solver, own in runs.items() for run in own]
    return [
        f"{one}'s bound {first.bound} is above {other}'s cost {second.cost}"
        for (one, first), (other, second) in itertools.product(named, repeat=2)
        if first.bound > second.cost * (1.0 + 2.0 * GAP)
    ]


def kept_or_run(peer: str, name: str, case: airhaul.Case, cap: float, fresh: bool) -> list[Run]:
    kept = OUT / "kept" / f"{name.replace('/', '-')}-{peer}-{cap:g}.json"
    if fresh or not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps([dataclasses.asdict(run) for run in run_peer(peer, case, cap)]))
    return [Run(**run) for run in json.loads(kept.read_text())]


def speed_up(best: dict[str, Run]) -> tuple[float, str]:
    """The faster peer's time over ours, and whether a cap makes that a lower or an upper limit."""
    ours = best["airhaul"]
    peer = min((best[name] for name in PEERS), key=lambda run: (not run.finished, run.seconds))
    marks = {(True, True): "", (True, False): "> ", (False, True): "< ", (False, False): "?"}
    return peer.seconds / ours.seconds, marks[ours.finished, peer.finished]


def table_row(name: str, best: dict[str, Run]) -> str:
    cells = [f"`{name}`"]
    for run in best.values():
        time = f"{run.seconds:.3g}" if run.finished else f"> {run.seconds:.0f}, gap {run.gap:.1%}"
        cells.append(f"{time} ({run.formulation})" if run.formulation else time)
    ratio, mark = speed_up(best)
    cells.append(
        "" if mark == "?" else f"{mark}{ratio:.0f}" if ratio > 10 else f"{mark}{ratio:.2g}"
    )
    return f"| {' | '.join(cells)} |"


def plot(results: dict[str, dict[str, Run]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.2 * len(results), 3.0), layout="constrained")
    panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    for panel, (name, best) in zip(panels, results.items(), strict=True):
        for (solver, run), style in zip(best.items(), ("-", "--", ":"), strict=True):
            moments = [(1e-3, 0.0, 0.0), *run.trace, (run.seconds, run.cost, run.bound)]
            times = [min(max(moment[0], 1e-3), run.seconds) for moment in moments]
            gaps = [100 * gap_of(*moment[1:]) for moment in moments]
            panel.step(times, gaps, style, where="post", label=solver)
        panel.set(title=name, xscale="log", xlabel="seconds")
    panels[0].set_ylabel("gap, %")
    panels[0].legend()
    figure.savefig(path, dpi=90)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="default: the headline cases and canad/*.dow")
    parser.add_argument("--cap", type=float, default=60.0, help="seconds for each run")
    parser.add_argument("--canad-cap", type=float, default=10.0)
    parser.add_argument("--fresh", action="store_true")
    options = parser.parse_args()
    canad = sorted(f"canad/{path.name}" for path in options.folder.glob("canad/*.dow"))

    lines = ["| Case | airhaul, s | HiGHS, s | SCIP, s | Faster peer / airhaul |", "|---" * 5 + "|"]
    print(*lines, sep="\n")
    results, faults = {}, []
    for name in options.names or [*HEADLINE, *canad]:
        case = airhaul.read_case(options.folder / name)
        cap = options.canad_cap if name in canad else options.cap
        runs = {"airhaul": [run_airhaul(case, cap)]}
        runs |= {peer: kept_or_run(peer, name, case, cap, options.fresh) for peer in PEERS}
        faults += [f"{name}: {fault}" for fault in disagreements(runs)]
        results[name] = {solver: best_of(own) for solver, own in runs.items()}
        lines.append(table_row(name, results[name]))
        print(lines[-1], flush=True)

    if all(name in results for name in HEADLINE):
        ratios, marks = zip(*(speed_up(results[name]) for name in HEADLINE), strict=True)
        mean = statistics.geometric_mean(ratios)
        lines += ["", f"Headline cases: geometric mean {''.join(sorted(set(marks)))}{mean:.0f}."]
        print(lines[-1])
    (OUT / "peers.md").write_text("\n".join(lines) + "\n")
    shown = [name for name in results if name in HEADLINE] or list(results)[:4]
    plot({name: results[name] for name in shown}, OUT / "gap.png")
    print(*faults, sep="\n", end="\n" if faults else "", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
