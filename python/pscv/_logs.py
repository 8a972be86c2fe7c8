"""Verifying a system from its logs."""

from __future__ import annotations

import datetime
import json
import os
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._errors import refusal
from ._job import Running
from ._result import Result, result_of
from ._source import Path

if TYPE_CHECKING:
    import pandas as pd


def _cells(name: str, column: pd.Series[Any] | pd.Index[Any]) -> list[str]:
    """`"name":"value"` for each row. Each value is written once, with all its digits."""
    import numpy as np
    import pandas as pd

    try:
        codes, values = pd.factorize(column)
    except TypeError:
        codes, values = pd.factorize(column.map(str, na_action="ignore"))
    key, plain = json.dumps(name), values.to_numpy()
    if plain.dtype.kind in "fiu":
        # NumPy's own scalars print a 32-bit 0.1 as 0.1.
        cells = [f'{key}:"{it!s}"' for it in (plain.tolist() if plain.itemsize == 8 else plain)]
    else:
        texts = (str(it.total_seconds() if isinstance(it, datetime.timedelta) else it) for it in values)
        cells = [f"{key}:{json.dumps(text)}" for text in texts]
    # A missing value has the code -1.
    return list(np.array([*cells, f"{key}:null"], object)[codes])


def _rows(frame: pd.DataFrame) -> str:
    """One JSON object a line. In CSV, the reader would look for titles, totals and comments, which a frame has not."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"logs must be a pandas frame or a path, not {type(frame).__name__}")
    if frame.empty:
        raise refusal("the frame is empty", "give it a row for each step of each trace")
    names = [".".join(str(it) for it in name if it != "") if isinstance(name, tuple) else str(name) for name in frame]
    for name, count in Counter(names).items():
        if count > 1:
            raise refusal(f"the frame has {count} columns called `{name}`", "rename them, or drop all but one")
    columns = [
        _cells(str(name), frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None and str(name) not in names
    ]
    columns += [_cells(name, frame.iloc[:, position]) for position, name in enumerate(names)]
    return "".join(f"{{{','.join(row)}}}\n" for row in zip(*columns))


def logs(
    data: pd.DataFrame | Path,
    property: str,
    *,
    trace_column: str | None = None,
    window: int | None = None,
    order_by: str | None = None,
    order: Literal["file", "reverse"] | None = None,
    restarts: Literal["split", "join"] | None = None,
    missing: Literal["skip", "text"] | None = None,
    spelling: Literal["loose", "exact"] | None = None,
    unseen: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    separator: str | None = None,
    alpha: float = 0.05,
    beta: float = 0.05,
    seed: int | None = None,
    timeout: float | None = None,
    max_memory: float | None = None,
) -> Result:
    """Decides a bound on a probability from recorded runs, as `pscv logs` does.

    The verdict is statistical. `details["interval"]` has the probability with `details["confidence"]`.

    Args:
        data: A frame with a row for each step, or a file, or a folder of files. A named index counts as columns.
        property: Such as `P<=0.2 [ F level<250 ]`, over the columns.
        trace_column: The column that says which trace a row belongs to, if it is not called `trace`.
        window: Cuts each run into traces of so many rows.
        order_by: The column that orders a trace's rows. The default is a column of times or steps, if there is one.
        order: Takes the rows as they stand, or in reverse.
        restarts: Whether an id that comes back starts a new trace.
        missing: What a missing value is, if not an unknown one that the verdict allows for.
        spelling: Whether letter case and spacing tell texts apart.
        unseen: Texts of the property that are no slips, though the logs only have some like them.
        dates: How to read 01/02/2024.
        separator: The character between a file's cells, if it is not to be detected.
        alpha: The risk of a wrong `violated`.
        beta: The risk of a wrong `holds`.
        seed: The same seed gives the same result.
        timeout: In seconds.
        max_memory: In bytes.
    """
    with Running(timeout, max_memory) as running:
        path, rows = (os.fsdecode(data), "") if isinstance(data, (str, os.PathLike)) else (None, _rows(data))
        traces, values = (trace_column, window, order_by, order, restarts), (missing, spelling, unseen, dates)
        outcome = _native.logs(running.job, path, rows, property, *traces, *values, separator, alpha, beta, seed)
        return result_of(outcome)
