"""airhaul against HiGHS and SCIP, each on one thread and at the same gap.

    python -m benchmarks.peers FOLDER [GROUP or CASE ...] [--cap SECONDS] [--jobs N] [--resume]

FOLDER holds the cases; CASE:N is one with at most N changes.
The tables and the plot go to benchmarks/out/. Each run is kept there too,
so that --resume can finish a benchmark that was interrupted. Exits with 1 if any answers disagree.
"""

import argparse
import dataclasses
import itertools
import json
import multiprocessing
import re
import statistics
import sys
from functools import partial
from pathlib import Path

import airhaul
from benchmarks.contenders import GAP, Run, best_of, gap_of, run_airhaul, run_peer

OUT = Path(__file__).parent / "out"
PEERS = ("HiGHS", "SCIP")
GROUPS = {
    "headline": ("afb60-r25", "mediterranean", "cab25-r40", "afb60-r35"),
    "canad-r": ("canad/r09.*", "canad-large/r*"),
    "rules": ("rules/afb60-*", "linerlib/[MPW]*-pool", "transit/athens*"),
    "scenarios": ("planning/r*-x16",),
    "planning": ("planning/r*-x64", "planning/afb60-[dhs]*"),
    "changes": tuple(f"planning/afb60-review:{changes}" for changes in range(1, 6)),
    "canad-c": ("canad-large/c*",),
    "canad-small": ("canad/r0[1-7].*",),
}


def disagreements(runs: dict[str, list[Run]]) -> list[str]:
    """No solver's bound may pass any solver's cost. Between finished runs, that is equality."""
    named = [(solver, run) for solver, own in runs.items() for run in own]
    return [
        f"{one}'s bound {first.bound} is above {other}'s cost {second.cost}"
        for (one, first), (other, second) in itertools.product(named, repeat=2)
        if first.bound > second.cost * (1.0 + 2.0 * GAP)
    ]


def measure(options: argparse.Namespace, job: tuple[str, str]) -> list[Run]:
    name, solver = job
    kept = OUT / "kept" / f"{re.sub('[/:]', '-', name)}-{solver}-{options.cap:g}.json"
    if not (options.resume and kept.exists()):
        path, _, changes = name.partition(":")
        case = airhaul.read_case(options.folder / path)
        case = dataclasses.replace(case, max_changes=int(changes)) if changes else case
        if solver == "airhaul":
            runs = [run_airhaul(case, options.cap)]
        else:
            runs = run_peer(solver, case, options.cap, thorough=name in GROUPS["headline"])
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps([dataclasses.asdict(run) for run in runs]))
    return [Run(**run) for run in json.loads(kept.read_text())]


def speed_up(best: dict[str, Run]) -> tuple[float, str]:
    """The faster peer's time over ours, and whether a cap makes that a lower or an upper limit."""
    ours = best["airhaul"]
    peer = min((best[name] for name in PEERS), key=lambda run: (not run.finished, run.seconds))
    marks = {(True, True): "", (True, False): "> ", (False, True): "< ", (False, False): "?"}
    return peer.seconds / ours.seconds, marks[ours.finished, peer.finished]


def cell(run: Run) -> str:
    if run.finished:
        text = f"{run.seconds:.3g}"
    else:
        text = f"gap {run.gap:.2%}" if run.cost < float("inf") else "no plan"
    return f"{text} ({run.formulation})" if run.formulation else text


def table_row(name: str, best: dict[str, Run]) -> str:
    cells = [f"`{Path(name).name.removesuffix('.dow')}`", f"{best['airhaul'].cost:,.0f}"]
    cells += [cell(best[solver]) if solver in best else "" for solver in ("airhaul", *PEERS)]
    ratio, mark = speed_up(best) if len(best) > 1 else (0.0, "?")
    digits = ",.0f" if ratio > 10 else ".2g"
    cells.append("" if mark == "?" else f"{mark}{ratio:{digits}}")
    return f"| {' | '.join(cells)} |"


def mean_line(results: list[dict[str, Run]]) -> str:
    proved = [speed_up(best) for best in results if best["airhaul"].finished and len(best) > 1]
    if not proved:
        return ""
    ratios, marks = zip(*proved, strict=True)
    mean = f"{max(marks)}{statistics.geometric_mean(ratios):,.1f}"
    return f"Geometric mean over the {len(proved)} that airhaul proves: {mean}."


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


def cases_of(folder: Path, group: str) -> list[str]:
    patterns = (pattern.partition(":") for pattern in GROUPS.get(group, (group,)))
    names = [
        path.relative_to(folder).as_posix() + "".join(changes)
        for pattern, *changes in patterns
        for path in sorted(folder.glob(pattern))
    ]
    return names or sys.exit(f"No case {group}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("groups", nargs="*", default=[*GROUPS], help=f"default: {' '.join(GROUPS)}")
    parser.add_argument("--cap", type=float, default=120.0, help="seconds for each run")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; at most one a core")
    parser.add_argument("--resume", action="store_true")
    options = parser.parse_intermixed_args()
    groups = {group: cases_of(options.folder, group) for group in options.groups}
    solvers, lines, faults = ("airhaul", *PEERS), [], []

    def say(line: str) -> None:
        lines.append(line)
        print(line, flush=True)

    with multiprocessing.get_context("spawn").Pool(options.jobs, maxtasksperchild=1) as pool:
        jobs = itertools.product(itertools.chain(*groups.values()), solvers)
        measured = pool.imap(partial(measure, options), jobs)
        for group, names in groups.items():
            say(f"\n| {group} | Our plan | airhaul, s | HiGHS, s | SCIP, s | Ratio |")
            say("|---" * 6 + "|")
            results = {}
            for name in names:
                runs = {solver: next(measured) for solver in solvers}
                faults += [f"{name}: {fault}" for fault in disagreements(runs)]
                results[name] = {solver: best_of(own) for solver, own in runs.items() if own}
                say(table_row(name, results[name]))
            say(f"\n{mean_line([*results.values()])}")
            if group == "headline":
                plot(results, OUT / "gap.png")
    (OUT / "peers.md").write_text("\n".join(lines) + "\n")
    print(*faults, sep="\n", end="\n" if faults else "", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
