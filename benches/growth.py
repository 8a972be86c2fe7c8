#!/usr/bin/env python3
"""Time pscv on generated inputs of one size and of ten times that, and print a Markdown table."""

import argparse
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

WALK = "dtmc module m x : [0..9]; [up] x<9 -> 0.5:(x'=x+1) + 0.5:(x'=0); [end] x=9 -> true; endmodule"


def write(name: str, *parts: str | Iterable[str]) -> str:
    with open(name, "w") as file:
        for part in parts:
            file.writelines(f"{line}\n" for line in ([part] if isinstance(part, str) else part))
    return name


def commands(lines: int) -> list[str]:
    """One module, with a command for each state."""
    steps = (f"[] s={i} -> 0.99999:(s'={i + 1}) + 0.00001:(s'={lines + 1});" for i in range(lines))
    model = write("m.prism", f"mdp module m s : [0..{lines + 1}];", steps, f"[] s>={lines} -> true; endmodule")
    return ["check", model, "-f", f"Pmax=? [ F s={lines} ]"]


def actions(lines: int) -> list[str]:
    """The same, with an action for each command."""
    arguments = commands(lines)
    text = Path("m.prism").read_text().splitlines()
    write("m.prism", (line.replace("[]", f"[a{i}]") for i, line in enumerate(text)))
    return arguments


def modules(lines: int) -> list[str]:
    """Modules of 50 lines, each of which waits for the one before it."""

    def module(k: int) -> str:
        start = f"s{k - 1}=47" if k else "true"
        steps = (f"[] s{k}={i} & {start} -> 0.999:(s{k}'={i + 1}) + 0.001:(s{k}'=48);" for i in range(47))
        return "\n".join([f"module m{k}", f"s{k} : [0..48];", *steps, "endmodule"])

    return ["verify", write("m.prism", "mdp", map(module, range(lines // 50))), "-f", "P<=0.05 [ F s1=48 ]"]


def formulas(lines: int) -> list[str]:
    definitions = (f'const c{i} = {i}; formula f{i} = x + c{i}; label "l{i}" = f{i}>3;' for i in range(lines))
    return ["build", write("m.prism", WALK, definitions)]


def properties(count: int) -> list[str]:
    lines = (f'"p{i}": P=? [ F<={i % 20} x={i % 10} ];' for i in range(count))
    return ["check", write("m.prism", WALK), write("m.props", lines)]


def proof(steps: int) -> list[str]:
    write("m.prism", WALK.replace("dtmc", "mdp"))
    lines = (f"safety s{i} = G !end; step p{i}: m |= s{i} >= ?;" for i in range(steps))
    return ["prove", write("m.proof", 'model "m.prism";', lines)]


def automaton(states: int) -> list[str]:
    head = 'HOA: v1 Start: 0 AP: 1 "a" Acceptance: 1 Inf(0) --BODY--'
    body = (f"State: {i} [0] {states} [!0] {i + 1}" for i in range(states))
    write("m.hoa", head, body, f"State: {states} {{0}} [t] {states} --END--")
    return ["check", write("m.prism", WALK), "-f", 'P=? [ HOA: { "m.hoa", "a" <- x=9 } ]']


def log(rows: int) -> list[str]:
    generator = random.Random(1)
    lines = (f"{row // 100},{generator.randrange(1000)},{generator.random():.3f}" for row in range(rows))
    return ["logs", write("m.csv", "trace,level,noise", lines), "-f", "P<=0.2 [ F level=0 ]", "--seed", "1"]


def sweep(cases: int) -> list[str]:
    return ["check", write("m.prism", WALK, "const K;"), "-f", "P=? [ F<=20 x=mod(K,9) ]", "--const", f"K=1:{cases}"]


def export(states: int) -> list[str]:
    model = f"dtmc module m x : [0..{states // 100 - 1}]; y : [0..99]; [] true -> 0.5:(y'=mod(y+1,100)) +"
    return ["build", write("m.prism", model, f"0.5:(x'=mod(x+1,{states // 100})); endmodule"), "--export", "m.drn"]


CASES: dict[str, tuple[Callable[[int], list[str]], int]] = {
    "`check`, lines in one module": (commands, 10_000),
    "`check`, lines with an action each": (actions, 10_000),
    "`verify`, lines in modules of 50": (modules, 10_000),
    "`build`, lines of definitions": (formulas, 10_000),
    "`check`, properties": (properties, 1000),
    "`prove`, steps": (proof, 1000),
    "`check`, states of a HOA file": (automaton, 10_000),
    "`logs`, rows": (log, 1_000_000),
    "a sweep, cases": (sweep, 1000),
    "`build --export`, states": (export, 100_000),
}


def measure(command: list[str]) -> str:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = f"{time.perf_counter() - start:.2f}" if status == 0 else f"status {os.waitstatus_to_exitcode(status)}"
    return f"{seconds} | {usage.ru_maxrss >> 10}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pscv", type=Path, default=Path(__file__).parent.parent / "target/release/pscv")
    parser.add_argument("--timeout", default="60", help="seconds for each run")
    options = parser.parse_args()
    pscv = str(options.pscv.resolve())
    print("| input | size | s | MiB | ten times: s | MiB |\n| --- |" + " ---: |" * 5)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, (generate, size) in CASES.items():
            cells = [measure([pscv, *generate(n), "--timeout", options.timeout]) for n in (size, 10 * size)]
            print(f"| {name} | {size:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
