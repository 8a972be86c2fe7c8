"""Sweeps, against closed forms."""

from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pscv
import pytest
from models import CLOCK, DECAY, ENDLESS, WALK, wins


@pytest.mark.parametrize("threads", [1, 3])
def test_a_row_for_each_case_and_property(threads: int) -> None:
    walk, shares = pscv.Model.from_text(WALK, constants={"N": 100}), [Fraction(1, 3), Fraction(1, 2)]
    frame = walk.sweep(["P=? [ F s=N ]", "P=? [ F s=0 ]"], {"N": np.arange(2, 6), "p": shares}, threads=threads)
    truth = [(n, p, it) for n in range(2, 6) for p in shares for it in (wins(1, n, p), 1 - wins(1, n, p))]
    assert list(zip(frame["N"], frame["p"])) == [row[:2] for row in truth]
    assert all(lower <= row[2] <= upper for lower, upper, row in zip(frame["lower"], frame["upper"], truth))
    np.testing.assert_allclose(frame["value"], [float(row[2]) for row in truth], rtol=1e-6)
    assert (frame["states"] == frame["N"] + 1).all() and frame[["verdict", "error"]].isna().all(axis=None)


@pytest.mark.parametrize(("method", "options"), [("check", {"engine": "mtbdd"}), ("verify", {"refinement": "explore"})])
def test_verdicts(method: Any, options: dict[str, Any]) -> None:
    # The walk wins with 1/N.
    frame = pscv.Model.from_text(WALK).sweep("P<=0.3 [ F s=N ]", {"N": range(2, 6), "p": 0.5}, method=method, **options)
    assert frame["verdict"].tolist() == ["violated", "violated", "holds", "holds"]
    assert frame["value"].dtype == float


@pytest.mark.parametrize("rates", [[2], [1, 2]])
def test_times_of_a_ctmc_share_a_system_only_if_it_is_the_same(rates: list[int]) -> None:
    atom = pscv.Model.from_text(DECAY + "const double T;", constants={"rate": 2})
    constants: dict[str, Any] = {"rate": rates} if len(rates) > 1 else {}
    frame = atom.sweep("P=? [ F<=T gone ]", {**constants, "T": [0.5, 2, 1]})
    np.testing.assert_allclose(frame["value"], 1 - np.exp(-np.outer(rates, [0.5, 2, 1]).ravel()), rtol=1e-6)


def test_a_bad_case_keeps_its_row() -> None:
    with pytest.warns(pscv.InputWarning, match="N=2,p=1.5: no answer") as caught:
        frame = pscv.Model.from_text(WALK).sweep("P=? [ F s=N ]", {"N": 2, "p": [0.25, 1.5, 0.75]})
    np.testing.assert_array_equal(frame["value"], [0.25, np.nan, 0.75])
    assert frame["error"].isna().tolist() == [True, False, True] and caught[0].filename == __file__


def test_the_timeout_is_for_each_row() -> None:
    clock = pscv.Model.from_text(CLOCK)
    frame = clock.sweep("R=? [ C<=K ]", {"K": [2000000000, 10]}, timeout=1, threads=1)
    assert frame["verdict"][0] == "undecided" and "time limit" in frame["error"][0]
    assert frame["value"][1] == 5


def test_a_constant_with_the_name_of_a_column() -> None:
    frame = pscv.Model.from_text(WALK.replace("p", "error")).sweep("P=? [ F s=N ]", {"N": 2, "error": [0.25]})
    assert frame[["const error", "value"]].values.tolist() == [[0.25, 0.25]]


@pytest.mark.parametrize(
    ("text", "constants", "options", "kind", "cause"),
    [
        ("R=? [ C<=k ]", {"K": [1, 2]}, {}, pscv.InputError, "`k`"),
        (ENDLESS, {"k": [1, 2]}, {}, pscv.InputError, "no constant `k`"),
        (ENDLESS, {"K": []}, {}, pscv.InputError, "no values"),
        (ENDLESS, {"K": range(10**12)}, {}, pscv.InputError, "cases"),
        ([], {"K": [1]}, {}, pscv.InputError, "no property"),
        (ENDLESS, {"K": [1]}, {"method": "prove"}, pscv.InputError, "method"),
        (ENDLESS, {"K": [1, 2]}, {"rule": "asym"}, TypeError, "rule"),
    ],
)
def test_a_sweep_that_cannot_work(text: Any, constants: Any, options: Any, kind: type[Exception], cause: str) -> None:
    with pytest.raises(kind, match=cause):
        pscv.Model.from_text(CLOCK).sweep(text, constants, **options)


def test_it_sweeps_the_file_that_was_read(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "walk.prism").write_text(WALK)
    monkeypatch.chdir(tmp_path)
    walk = pscv.Model.from_file("walk.prism", constants={"N": 2})
    monkeypatch.chdir(tmp_path.parent)
    assert walk.sweep("P=? [ F s=N ]", {"p": [0.25]})["value"].tolist() == [0.25]
    (tmp_path / "walk.prism").write_text(WALK.replace("init 1", "init N-1"))
    with pytest.raises(pscv.InputError, match="has changed"):
        walk.sweep("P=? [ F s=N ]", {"p": [0.25]})
