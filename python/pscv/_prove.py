"""Checking a written proof."""

import os
from collections.abc import Mapping

from . import _native
from ._job import Engine, Running
from ._result import Result, result_of
from ._source import Constant, Path, assignments


def prove(
    path: Path,
    *,
    constants: Mapping[str, Constant] | None = None,
    engine: Engine = "auto",
    epsilon: float = 1e-6,
    timeout: float | None = None,
    max_memory: float | None = None,
    threads: int | None = None,
) -> Result:
    """Checks a compositional proof whose assumptions you wrote, as `pscv prove` does. The proof names its model.

    The result's `value` is the bound that was proved, and `details["steps"]` has each step. The options are those of
    `Model.check`.
    """
    with Running(timeout, max_memory, threads) as running:
        given = list(assignments(constants).values())
        return result_of(_native.prove(running.job, os.fsdecode(path), given, engine, epsilon))
