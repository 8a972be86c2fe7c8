"""Logs from frames, against what pandas counts in them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pscv
import pytest

TRACES, ROWS = 300, 4


def runs() -> pd.DataFrame:
    load = np.random.default_rng(1).random(TRACES * ROWS)
    trace, step = np.divmod(np.arange(TRACES * ROWS), ROWS)
    return pd.DataFrame({"trace": trace, "step": step, "load": load})


def counts(data: Any, path: str, **options: Any) -> tuple[int, int]:
    details = pscv.logs(data, f"P=? [ {path} ]", seed=1, **options).details
    return details["reached"], details["traces"]


def expected(frame: pd.DataFrame, rows: Any) -> tuple[int, int]:
    return frame["trace"][rows].nunique(), TRACES


def test_verdicts_and_the_interval() -> None:
    truth = 1 - 0.9**ROWS
    results = [pscv.logs(runs(), f"P<={bound} [ F load>0.9 ]", alpha=0.01, beta=0.01, seed=1) for bound in (0.6, 0.1)]
    assert [it.verdict for it in results] == ["holds", "violated"]
    lower, upper = results[0].details["interval"]
    assert lower < truth < upper and results[0].details["error_rate"] == 0.01


def test_a_frame_and_its_file_agree(tmp_path: Path) -> None:
    frame = runs()
    frame.to_csv(tmp_path / "runs.csv", sep="!", index=False)
    truth = expected(frame, frame["load"] > 0.9)
    assert counts(frame, "F load>0.9") == counts(tmp_path / "runs.csv", "F load>0.9", separator="!") == truth


@pytest.mark.parametrize(
    ("low", "high", "dtype", "goal"),
    [
        (False, True, bool, "x"),
        (False, True, "boolean", "x"),
        (-1, 7, "Int8", "x=7"),
        (0.3, 0.1 + 0.2, float, "x>0.3"),
        (0.05, 0.1, "float32", "x=0.1"),
        (0.05, 0.1, "Float32", "x=0.1"),
        ("Total", "défaut", object, 'x="défaut"'),
        ('# a, "b"\n\\', "in use", "string", 'x="in use"'),
        ("idle", "busy", "category", 'x="busy"'),
        (pd.Timedelta(seconds=1), pd.Timedelta(minutes=2), "timedelta64[ns]", "x=120"),
    ],
)
def test_each_type_of_column(low: Any, high: Any, dtype: Any, goal: str) -> None:
    frame = runs()
    is_high = frame.pop("load") > 0.9
    frame.insert(0, "x", pd.Series([high if it else low for it in is_high], dtype=dtype))
    assert counts(frame, f"F {goal}") == expected(frame, is_high)


def test_shapes_of_frames() -> None:
    frame = runs()
    truth = expected(frame, (frame["load"] > 0.8) & (frame["step"] <= 1))
    times = pd.Timestamp("2024-03-31 01:59:58", tz="Europe/Berlin") + pd.to_timedelta(frame["step"], unit="s")
    for shaped in [
        frame.set_index(["trace", "step"]),
        frame.set_index("trace", drop=False),
        frame.sample(frac=1, random_state=1),
        frame.drop(columns="step").assign(time=times)[::-1],
        frame.assign(trace=frame["trace"] + 2**62),
        frame.assign(tags=frame["step"].map(lambda step: [{"b": step}]), nothing=None).rename(columns={"nothing": 7}),
        frame.set_axis(pd.MultiIndex.from_tuples([("trace", ""), ("step", ""), ("cpu", "load")]), axis=1),
    ]:
        assert counts(shaped, "F<=1 load>0.8") == truth
    backwards = frame.drop(columns="step").rename(columns={"trace": "job"})[::-1]
    assert counts(backwards, "F<=1 load>0.8", trace_column="job", order="reverse") == truth
    assert counts(frame.assign(at=frame.pop("step"))[::-1], "F<=1 load>0.8", order_by="at") == truth
    with pytest.warns(pscv.InputWarning, match="independent"):
        assert counts(frame[["load"]], "F<=1 load>0.8", window=ROWS) == truth


@pytest.mark.parametrize("dtype", [float, "Float64", object])
def test_a_missing_value_is_unknown(dtype: Any) -> None:
    frame = runs()
    frame["load"] = frame["load"].mask(frame["load"] > 0.9).astype(dtype)
    assert pscv.logs(frame, "P<=0.1 [ F load>0.9 ]", seed=1).verdict == "undecided"
    assert pscv.logs(frame, "P<=0.1 [ F load>0.9 ]", seed=1, missing="skip").verdict == "holds"


@pytest.mark.parametrize(
    ("data", "options", "kind", "cause"),
    [
        (pd.DataFrame(), {}, pscv.InputError, "empty"),
        (runs()[:0], {}, pscv.InputError, "empty"),
        (runs().drop(columns=["trace", "step"]), {}, pscv.InputError, "`trace_column=NAME`"),
        (runs(), {"trace_column": "job"}, pscv.InputError, "no column `job`"),
        (runs().set_axis(["trace", "load", "load"], axis=1), {}, pscv.InputError, "2 columns called `load`"),
        (runs().astype(object).mask(runs() == runs()["load"][6], "high"), {}, pscv.InputError, "frame:7"),
        (runs(), {"order": "file", "order_by": "step"}, pscv.InputError, "order_by"),
        (runs(), {"alpha": 2}, pscv.InputError, "alpha"),
        (runs(), {"window": 0}, pscv.InputError, "window"),
        (runs(), {"missing": "drop"}, pscv.InputError, "missing"),
        ([{"load": 1}], {}, TypeError, "frame"),
    ],
)
def test_bad_logs(data: Any, options: Any, kind: type[Exception], cause: str) -> None:
    with pytest.raises(kind, match=cause):
        counts(data, "F load>0.9", **options)
