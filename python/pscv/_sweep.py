"""Asking the same questions for every combination of some constants."""

from __future__ import annotations

import itertools
import json
import math
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._errors import LimitError, error_of, refusal
from ._job import Running
from ._source import Constant, Source, assignments

if TYPE_CHECKING:
    import pandas as pd

Question = Callable[[_native.Model, _native.Job, str], _native.Outcome]

_MOST_CASES = 1_000_000
# Most cases repeat those of the first.
_MOST_WARNINGS = 3


class _Row(NamedTuple):
    property: str
    verdict: str | None = None
    value: object = math.nan
    lower: float = math.nan
    upper: float = math.nan
    states: int | None = None
    seconds: float = math.nan
    error: str | None = None


class _Answer(NamedTuple):
    row: _Row
    warnings: list[str]
    # Bad input, as opposed to a limit.
    fault: _native.Failure | None = None


def _row(property: str, outcome: _native.Outcome, seconds: float) -> _Row:
    details, value, (lower, upper) = (
        json.loads(outcome.to_json()),
        outcome.value,
        outcome.bounds or (math.nan, math.nan),
    )
    states = int(details["states"]) if "states" in details else None
    reason = details.get("error", {}).get("message") or details.get("reason")
    # The verdict has a bool, which would spoil a column of numbers.
    number = math.nan if value is None or isinstance(value, bool) else value
    return _Row(property, outcome.verdict, number, lower, upper, states, seconds, reason)


@dataclass(frozen=True)
class _Sweep:
    source: Source
    properties: list[str]
    question: Question
    job: _native.Job
    at_once: int
    # A CTMC that the swept constants do not change. Its time bounds share their work.
    twin: _native.Model | None

    def case(self, constants: Mapping[str, str]) -> list[_Answer]:
        source, model = replace(self.source, constants={**self.source.constants, **constants}), None
        answers = []
        for property in self.properties:
            job, start = self.job.part(self.at_once), time.perf_counter()
            try:
                if model is None:
                    model = source.load(job) if self.twin is None else source.load(job).sharing(self.twin)
                row, fault = _row(property, self.question(model, job, property), time.perf_counter() - start), None
            except _native.Failure as failure:
                error = error_of(failure)
                verdict, fault = ("undecided", None) if isinstance(error, LimitError) else (None, failure)
                row = _Row(property, verdict, seconds=time.perf_counter() - start, error=error.message)
            # Its traceback would keep the case's system alive.
            answers.append(_Answer(row, job.take_warnings(), fault and fault.with_traceback(None)))
        return answers

    def run(self, cases: list[dict[str, str]]) -> list[list[_Answer]]:
        answers: list[list[_Answer]] = [[] for _ in cases]
        open_cases = list(reversed(range(len(cases))))

        def work() -> None:
            while True:
                try:
                    index = open_cases.pop()
                except IndexError:
                    return
                answers[index] = self.case(cases[index])

        with ThreadPoolExecutor(self.at_once) as pool:
            try:
                workers = {pool.submit(work) for _ in range(self.at_once)}
                while workers:
                    # On Windows, a wait without an end cannot be interrupted.
                    done, workers = wait(workers, timeout=0.1, return_when="FIRST_EXCEPTION")
                    for worker in done:
                        worker.result()
            except BaseException:
                open_cases.clear()
                self.job.cancel()
                raise
        return answers


def _ranges(constants: Mapping[str, Iterable[Constant] | Constant]) -> dict[str, list[Constant]]:
    if not hasattr(constants, "items"):
        raise TypeError(f"constants must be a mapping such as {{'N': range(2, 9)}}, not {type(constants).__name__}")
    ranges: dict[str, list[Constant]] = {}
    for name, values in constants.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            values = [values]
        ranges[name] = list(itertools.islice(values, _MOST_CASES + 1))
        if not ranges[name]:
            raise refusal(f"the constant `{name}` has no values to sweep", "give it at least one")
    if math.prod(map(len, ranges.values())) > _MOST_CASES:
        raise refusal(f"the sweep has more than {_MOST_CASES} cases", "give fewer values")
    return ranges


def _twin(source: Source, swept: Iterable[str], job: _native.Job) -> _native.Model | None:
    fixed = {name: source.constants[name] for name in source.constants.keys() - swept}
    try:
        model = replace(source, constants=fixed).load(job)
    except _native.Failure:
        # The cases will say why, if it is more than a constant.
        return None
    return model if model.has_rates else None


def _warnings(cases: list[dict[str, str]], answers: list[list[_Answer]]) -> list[str]:
    """Each once, with the first case that gave it. Faults come first."""
    faults: dict[str, str] = {}
    others: dict[str, str] = {}
    for case, found in zip(cases, answers):
        for answer in found:
            if answer.fault is not None:
                faults.setdefault(f"no answer, since {answer.row.error}", ",".join(case.values()))
            for warning in answer.warnings:
                others.setdefault(warning, ",".join(case.values()))
    return [f"{case}: {text}" for text, case in (faults | others).items()][:_MOST_WARNINGS]


def sweep(
    source: Source,
    properties: str | Iterable[str],
    constants: Mapping[str, Iterable[Constant] | Constant],
    question: Question,
    running: Running,
) -> pd.DataFrame:
    import pandas as pd

    texts, ranges = [properties] if isinstance(properties, str) else list(properties), _ranges(constants)
    if not texts:
        raise refusal("there is no property to sweep", "give at least one")
    combinations = list(itertools.product(*ranges.values()))
    cases = [assignments(dict(zip(ranges, values))) for values in combinations]
    twin = _twin(source, ranges, running.job.part(1))
    at_once = min(running.job.threads, len(cases)) if twin is None else 1
    answers = _Sweep(source, texts, question, running.job, at_once, twin).run(cases)
    faults = [answer.fault for found in answers for answer in found]
    if faults[0] is not None and None not in faults:
        raise faults[0]
    running.warnings += _warnings(cases, answers)

    # No constant's name has a blank.
    columns = [f"const {name}" if name in _Row._fields else name for name in ranges] + list(_Row._fields)
    rows = [(*values, *answer.row) for values, found in zip(combinations, answers) for answer in found]
    frame = pd.DataFrame(rows, columns=columns)
    # Beside a missing count, the others would become floats.
    counts = [answer.row.states for found in answers for answer in found]
    frame["states"] = pd.array(counts, "Int64" if all(it is None or it < 2**63 for it in counts) else object)
    return frame
