"""Bad input gets an error with its place and cause, in Python's words."""

import math
import pickle
from pathlib import Path
from typing import Any

import pscv
import pytest
from models import DEVICE, ROUTES, WALK


def test_a_fault_in_a_model_has_its_place(tmp_path: Path) -> None:
    path = tmp_path / "routes.prism"
    path.write_text(ROUTES.replace("[slow] at=0", "[slow] att=0"))
    with pytest.raises(pscv.InputError) as caught:
        pscv.Model.from_file(path)
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert isinstance(error, pscv.InputError) and isinstance(error, ValueError)
        assert (error.file, error.line, error.column) == (str(path), 6, 10)
        assert "`att`" in error.message and "`at`" in str(error.remedy)
        assert f"{path}:6:10" in str(error) and "[slow] att=0" in str(error)


def test_a_fault_in_a_property_leaves_the_model_usable() -> None:
    routes = pscv.Model.from_text(ROUTES)
    for text in "", "Pmax=? [ F", "Pmax=? [ F won ]; Pmin=? [ F won ]", "\0":
        with pytest.raises(pscv.InputError):
            routes.check(text)
    with pytest.raises(pscv.InputError, match="--> property:1:12") as caught:
        routes.verify("P<=0.5 [ F lost ]")
    assert (caught.value.file, caught.value.column) == ("property", 12)
    assert routes.check("Pmax=? [ F won ]").value == 0.9


def test_a_misspelt_name_gets_the_names() -> None:
    device = pscv.Model.from_file(DEVICE / "sensor-device.prism", DEVICE / "sensor-device.props")
    with pytest.raises(pscv.InputError, match="one of: safe, strict"):
        device.check("saef")
    assert device.check("skip").value == 0.2


def test_what_cannot_be_read_or_is_not_handled(tmp_path: Path) -> None:
    for path in tmp_path / "missing.prism", tmp_path:
        with pytest.raises(pscv.InputError, match=path.name):
            pscv.Model.from_file(path)
    with pytest.raises(pscv.UnsupportedError):
        pscv.Model.from_text("pta module m x : clock; endmodule")
    with pytest.raises(TypeError, match="from_file"):
        pscv.Model("routes.prism")
    with pytest.raises(TypeError, match="constants="):
        pscv.Model.from_text(WALK, {"N": 3})  # type: ignore[arg-type]


def test_an_open_constant_is_an_error_of_the_question() -> None:
    walk = pscv.Model.from_text(WALK)
    with pytest.raises(pscv.InputError, match="`N` has no value") as caught:
        walk.check("P=? [ F s=0 ]")
    assert (caught.value.line, caught.value.remedy) == (2, 'add `constants={"N": …, "p": …}`')


@pytest.mark.parametrize(
    ("constants", "kind", "cause"),
    [
        ({"n": 3}, pscv.InputError, "no constant `n`"),
        ({"N": 2.5, "p": 0.5}, pscv.InputError, "`N`"),
        ({"N": 3, "p": math.nan}, pscv.InputError, "--> constants:1"),
        ({"N": None}, TypeError, "'N'"),
        ({"N": range(3)}, TypeError, "sweep"),
        ("N=3", TypeError, "mapping"),
    ],
)
def test_bad_constants(constants: Any, kind: type[Exception], cause: str) -> None:
    with pytest.raises(kind, match=cause):
        pscv.Model.from_text(WALK, constants=constants)


@pytest.mark.parametrize(
    "options",
    [
        *({keyword: "other"} for keyword in ("engine", "rule", "refinement", "learner")),
        *({"epsilon": value} for value in (0, 1, math.nan)),
        *({"timeout": value} for value in (0, -1, math.nan)),
        *({"threads": value} for value in (0, -1)),
        *({"max_memory": value} for value in (8, math.nan)),
    ],
)
def test_a_bad_option_is_named(options: dict[str, Any]) -> None:
    with pytest.raises(pscv.InputError, match=next(iter(options))) as caught:
        pscv.Model.from_text(ROUTES).verify("P<=0.95 [ F won ]", **options)
    assert caught.value.remedy


def test_a_warning_points_at_the_callers_line() -> None:
    model = pscv.Model.from_text("dtmc module m b : bool; [] !b -> (b'=true); endmodule")
    with pytest.warns(pscv.InputWarning, match="deadlock") as caught:
        assert model.check("P=? [ F b ]").value == 1
    assert [it.filename for it in caught] == [__file__]
