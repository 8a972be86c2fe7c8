#!/usr/bin/env python3
"""Time `pscv check` beside PRISM and Storm, as whole processes, and print a Markdown table.

PRISM is `$PRISM` or `prism` on the path; Storm is the Python package `stormpy`. Every engine of each installed
peer runs, and the fastest that gives pscv's answer is shown. Without TABLE, the cases are three of the case
studies at growing sizes.

TABLE is tab-separated, with the columns id, model, props, property and constants; paths are relative to it, or
to --models. A line that starts with `#` is a comment. A column `fastest`, or `symbolic` for --symbolic, may name
the one peer to run, as in `storm:sparse`, or `-` to skip the row. Named so, Storm also has `bisim` and `exact`, and
`+sound` makes it bound its error. Ids of the form `family/size` are plotted as lines.
"""

import argparse
import csv
import importlib.util
import json
import math
import os
import re
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

FAMILIES = {
    "philosophers": ("Pmax=? [ F p1=8 ]", [5, 10, 20, 40, 80]),
    "client-server": ('Pmax=? [ F "conflict" ]', [4, 6, 8, 10, 12, 14]),
    "self-stabilisation": ("Pmin=? [ F<=100 tokens=1 ]", [6, 9, 12, 15, 18, 21]),
}
ENGINES = {"prism": ["mtbdd", "hybrid", "sparse"], "storm": ["dd", "hybrid", "sparse"]}


@dataclass
class Case:
    name: str
    model: Path
    props: Path
    prop: str
    constants: str = ""
    peer: str = ""


@dataclass
class Run:
    tool: str
    seconds: float
    mebibytes: float
    value: float | None
    states: str


def measure(tool: str, command: list[str], timeout: float) -> Run:
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=log, stderr=subprocess.DEVNULL, start_new_session=True)
        watchdog = threading.Timer(timeout, os.killpg, (child.pid, signal.SIGKILL))
        watchdog.start()
        peak = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
        seconds = time.perf_counter() - start
        watchdog.cancel()
        log.seek(0)
        text = log.read()
    value = re.search(r'(?:"value":|Result: )([-+.\deE]+)', text.replace("true", "1").replace("false", "0"))
    states = re.search(r'"states":"(\d+)"', text)
    return Run(tool, seconds, peak, float(value[1]) if value else None, states[1] if states else "")


def storm(engine: str, model: str, props: str, name: str, constants: str) -> None:
    """Runs in a process of its own, so that it is timed like the others."""
    import stormpy

    program = stormpy.parse_prism_program(model, prism_compatibility=True)
    wanted = stormpy.parse_properties(Path(props).read_text(), program, property_filter=[name])
    program, wanted = stormpy.instantiate_constants(program, constants, wanted)
    method, _, is_sound = engine.partition("+")
    settings = {"exact": stormpy.environments.exact, "sound": stormpy.environments.sound}
    environment = settings.get(is_sound or method, stormpy.Environment)()
    builders = {"sparse": stormpy.build_model, "exact": stormpy.build_model[stormpy.Rational]}
    built = builders.get(method, stormpy.build_symbolic_model)(program, wanted)
    if method == "bisim":
        transformations = importlib.import_module("stormpy.transformations")
        sparse = transformations.QuotientFormat.SPARSE
        built = transformations.perform_bisimulation(built, wanted, quotient_format=sparse)
    solver = stormpy.Engine(method if method in ENGINES["storm"] else "sparse")
    values = stormpy.model_checking(built, wanted[0], only_initial_states=True, engine=solver, environment=environment)
    initial = stormpy.filter_initial_states(values, built)
    if hasattr(initial, "get_max"):
        print(json.dumps({"value": float(initial.get_max())}, separators=(",", ":")))
    else:
        print(json.dumps({"value": initial.forall_true()}, separators=(",", ":")))


def peer_commands(case: Case, symbolic: bool) -> dict[str, list[str]]:
    files, commands = [str(case.model), str(case.props)], {}
    prism = os.environ.get("PRISM") or shutil.which("prism")
    for tool, engines in ENGINES.items():
        named = case.peer.partition(":")[2]
        for engine in [named] if named else engines[:1] if symbolic else engines:
            if tool == "prism" and prism:
                flags = [f"-{engine}", "-cuddmaxmem", "8g", "-javamaxmem", "4g", "-maxiters", "1000000"]
                flags += ["-const", case.constants] if case.constants else []
                commands[f"prism:{engine}"] = [prism, *files, "-prop", case.prop, *flags]
            if tool == "storm" and importlib.util.find_spec("stormpy"):
                own = [sys.executable, __file__, "--as-storm", engine]
                commands[f"storm:{engine}"] = [*own, *files, case.prop, case.constants]
    return {peer: command for peer, command in commands.items() if case.peer in ("", peer)}


def compare(case: Case, options: argparse.Namespace, beaten: set[str]) -> tuple[Run, Run | None]:
    """`beaten` holds the peers that gave no answer on a smaller member of the family."""
    command = [options.pscv, "check", str(case.model), str(case.props), "--prop", case.prop, "--json"]
    command += ["--const", case.constants] if case.constants else []
    ours = measure("pscv", command + (["--engine", "mtbdd"] if options.symbolic else []), options.timeout)
    best: Run | None = None
    for peer, command in peer_commands(case, options.symbolic).items():
        if peer in beaten:
            continue
        run = measure(peer, command, min(options.timeout, best.seconds) if best else options.timeout)
        if run.value is not None and (
            ours.value is None or math.isclose(run.value, ours.value, rel_tol=options.tolerance)
        ):
            best = run
        elif best is None:
            beaten.add(peer)
    return ours, best


def read_cases(table: Path, folder: Path, symbolic: bool) -> list[Case]:
    with table.open() as file:
        rows = list(csv.DictReader((line for line in file if not line.startswith("#")), delimiter="\t"))
    column = "symbolic" if symbolic else "fastest"
    cases = [
        Case(row["id"], folder / row["model"], folder / row["props"], row["property"], row["constants"], peer)
        for row in rows
        if (peer := row.get(column, "")) != "-"
    ]
    for path in (path for case in cases for path in (case.model, case.props) if not path.is_file()):
        sys.exit(f"{path} is missing: give the folder of the table's paths as --models")
    return cases


def write_cases(pscv: str, folder: Path) -> list[Case]:
    cases = []
    for family, (formula, sizes) in FAMILIES.items():
        props = folder / f"{family}.props"
        props.write_text(f'"value": {formula};\n')
        for size in sizes:
            place = folder / str(size)
            command = [pscv, "case-study", family, "--size", str(size), "--output", str(place)]
            subprocess.run(command, check=True, capture_output=True)
            cases.append(Case(f"{family}/{size}", place / f"{family}.prism", props, "value"))
    return cases


def plot(results: list[tuple[Case, Run, Run | None]], path: Path) -> None:
    from matplotlib import pyplot

    pyplot.rcParams["svg.fonttype"] = "none"
    figure, panels = pyplot.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
    families = list(dict.fromkeys(case.name.split("/")[0] for case, _, _ in results if "/" in case.name))
    for panel, field in zip(panels, ["seconds", "mebibytes"], strict=True):
        for index, family in enumerate(families):
            members = [result for result in results if result[0].name.startswith(f"{family}/")]
            for is_ours in (True, False):
                runs = [(int(case.name.split("/")[1]), ours if is_ours else peer) for case, ours, peer in members]
                points = [(size, getattr(run, field)) for size, run in runs if run and run.value is not None]
                label = f"{family}, {'pscv' if is_ours else 'best peer'}"
                style = f"C{index}{'o-' if is_ours else 'x--'}"
                panel.loglog([x for x, _ in points], [y for _, y in points], style, label=label)
        if not families:
            for side, label, shift in [(1, "pscv", -0.2), (2, "best peer", 0.2)]:
                widths = [getattr(result[side], field, math.nan) for result in results]
                panel.barh([row + shift for row in range(len(results))], widths, 0.4, label=label, log=True)
            panel.set_yticks(range(len(results)), [case.name for case, _, _ in results])
            panel.invert_yaxis()
        unit = "seconds" if field == "seconds" else "peak MiB"
        panel.set(**({"xlabel": "size", "ylabel": unit} if families else {"xlabel": unit}))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None} if path.suffix == ".svg" else None)


def cells(run: Run | None) -> str:
    return f"{run.seconds:.2f} | {run.mebibytes:.0f}" if run and run.value is not None else "- | -"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", nargs="?", type=Path, metavar="TABLE")
    parser.add_argument("--models", type=Path, help="the folder that the table's paths start from")
    parser.add_argument("--every-peer", action="store_true", help="try all engines, whichever the table names")
    parser.add_argument("--pscv", default="target/release/pscv", help="the binary")
    parser.add_argument("--symbolic", action="store_true", help="only the engines that stay on decision diagrams")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for each run")
    parser.add_argument("--tolerance", type=float, default=1e-3, help="how far off a peer may be, relatively")
    parser.add_argument("--plot", type=Path, help="an image file to write; needs matplotlib")
    options = parser.parse_args()
    if not shutil.which(options.pscv):
        parser.error(f"{options.pscv} is missing: run `cargo build --release`")

    results, ratios = [], []
    beaten: dict[str, set[str]] = {}
    print("| case | states | pscv, s | MiB | best peer | s | MiB | ratio |")
    print("| --- | ---: | ---: | ---: | --- | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        if options.table:
            cases = read_cases(options.table, options.models or options.table.parent, options.symbolic)
        else:
            cases = write_cases(options.pscv, Path(folder))
        for case in cases:
            if options.every_peer:
                case.peer = ""
            ours, peer = compare(case, options, beaten.setdefault(case.name.split("/")[0], set()))
            results.append((case, ours, peer))
            ratio = "-"
            if peer and ours.value is not None:
                ratios.append(peer.seconds / ours.seconds)
                ratio = f"{ratios[-1]:.1f}"
            states = f"{float(ours.states):.2g}".replace("e+0", "e").replace("e+", "e") if ours.states else "-"
            row = f"{case.name} | {states} | {cells(ours)} | {peer.tool if peer else 'none'} | {cells(peer)}"
            print(f"| {row} | {ratio} |", flush=True)
    if ratios:
        print(f"\nMedian {statistics.median(ratios):.1f}, worst {min(ratios):.1f}.")
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--as-storm"]:
        storm(*sys.argv[2:])
    else:
        main()
