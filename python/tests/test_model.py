"""Reading a model, and `check`, `verify` and `prove`."""

import html.parser
import json
import math
import pickle
import subprocess
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pscv
import pytest
from models import COMMAND, DECAY, DEVICE, ROOT, ROUTES, WALK, wins


def device() -> pscv.Model:
    return pscv.Model.from_file(DEVICE / "sensor-device.prism", DEVICE / "sensor-device.props")


@pytest.mark.parametrize("engine", ["auto", "mtbdd", "sparse"])
def test_a_value_is_within_its_bounds_and_epsilon(engine: Any) -> None:
    walk = pscv.Model.from_text(WALK, constants={"N": 9, "p": 0.4})
    result, truth = walk.check("P=? [ F s=N ]", engine=engine, epsilon=1e-10), wins(1, 9, Fraction(2, 5))
    assert result.bounds is not None and result.bounds[0] <= truth <= result.bounds[1]
    assert float(result) == result.value == pytest.approx(float(truth), rel=1e-10)
    assert (result.verdict, result.stop, result.details["states"]) == (None, None, "10")


@pytest.mark.parametrize("p", [0.1, np.float32(0.1), np.float64(0.1), Fraction(1, 10), Decimal("0.1"), "1/10"])
def test_a_tenth_is_exact_however_it_is_given(p: Any) -> None:
    walk = pscv.Model.from_text(WALK, constants={"N": np.int64(2), "p": p})
    verdicts = [walk.verify(f"P{sign}0.1 [ F s=N ]").verdict for sign in ("<=", ">=", "<", ">")]
    assert verdicts == ["holds", "holds", "violated", "violated"]


@pytest.mark.parametrize("flag", [True, False, np.True_, np.False_])
def test_a_constant_may_be_a_bool(flag: Any) -> None:
    model = pscv.Model.from_text(
        "dtmc const bool B; module m b : bool init B; [] true -> true; endmodule", constants={"B": flag}
    )
    assert model.check("b").value is bool(flag)


def test_each_kind_of_value() -> None:
    routes = pscv.Model.from_text(ROUTES)
    assert routes.check("Rmax=? [ F won ]").value == math.inf
    assert routes.check("filter(range, Pmax=? [ F won ], at<2 | !won)").value == (0, 0.9)
    curve = routes.check("multi(Pmax=? [ F won ], Rmin=? [ C ])").value
    assert isinstance(curve, list) and np.allclose(sorted(curve), [(0.5, 0), (0.9, 1)])
    assert [routes.check(f"P>={bound} [ F won ]").verdict for bound in (0.5, 0.6)] == ["holds", "violated"]
    atom = pscv.Model.from_text(DECAY, constants={"rate": 2})
    assert atom.check("P=? [ F<=1 gone ]").value == pytest.approx(1 - math.exp(-2))


def test_fair_strategies_leave_a_loop() -> None:
    model = pscv.Model.from_text("mdp module m b : bool; [] true -> true; [] true -> (b'=true); endmodule")
    assert [model.check("Pmin=? [ F b ]", fair=fair).value for fair in (False, True)] == [0, 1]


def test_a_result_is_no_bool_and_a_verdict_no_number() -> None:
    result = device().verify("strict")
    with pytest.raises(TypeError, match="verdict"):
        bool(result)
    with pytest.raises(TypeError, match="no number"):
        float(device().check("safe"))
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.verdict, str(copy), copy.to_html()) == ("violated", str(result), result.to_html())


@pytest.mark.parametrize(
    ("study", "options"),
    [
        ("sensor-device", {"assume": "sensor", "refinement": "paper"}),
        ("sensor-device", {"assume": "device", "refinement": "hide", "engine": "mtbdd"}),
        ("sensor-device", {"rule": "asym", "learner": "nlstar"}),
        ("sensor-device", {"rule": "sym"}),
        ("dispatcher", {"rule": "pios"}),
    ],
)
def test_verify_does_what_the_flags_do(study: str, options: dict[str, Any]) -> None:
    files = [ROOT / "case-studies" / study / f"{study}.{extension}" for extension in ("prism", "props")]
    flags = [f"--{keyword}={value}" for keyword, value in options.items()]
    printed = subprocess.run([*COMMAND, "verify", *files, *flags, "--json"], capture_output=True, check=False).stdout
    model = pscv.Model.from_file(files[0], files[1])
    results = [model.verify(name, **options) for name in model.properties]
    assert [it.verdict for it in results] == ["holds", "violated"]
    expected = [{**json.loads(line), "seconds": 0} for line in printed.splitlines()]
    assert [{**it.details, "seconds": 0} for it in results] == expected


def test_verify_takes_names() -> None:
    assert device().verify("safe", assume=["device"], refinement="paper").details["components"] == [["device"]]
    with pytest.raises(pscv.InputError, match="no module `pump`"):
        device().verify("safe", assume="sensor, pump")
    with pytest.raises(pscv.InputError, match="no module `pump`"):
        device().verify("safe", rule="asym", monitor="pump")
    study = ROOT / "case-studies" / "dispatcher"
    with pytest.raises(pscv.InputError, match="`ring`"):
        pscv.Model.from_file(study / "dispatcher.prism").verify('P<=0.1 [ F "error" ]', rule="pios", inputs=["ring"])
    pages = [device().verify("safe", refinement="paper", show_assumptions=it).to_html() for it in (False, True)]
    assert len(pages[0]) < len(pages[1])


def test_properties_of_a_file_by_name_or_text(tmp_path: Path) -> None:
    (tmp_path / "props").write_text(
        'label "home" = won;\n"best": Pmax=? [ F "home" ];\nPmin=? [ F won ];\nP=? [ F x ];'
    )
    routes = pscv.Model.from_text(ROUTES, tmp_path / "props")
    assert routes.properties == ("best", "Pmin=? [ F won ]", "P=? [ F x ]")
    assert [routes.check(it).value for it in (*routes.properties[:2], 'Pmin=? [ F "home" ]')] == [0.9, 0.5, 0.5]
    with pytest.raises(pscv.InputError) as caught:
        routes.check(routes.properties[2])
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "props"), 4)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_people_save_it(tmp_path: Path, encoding: str) -> None:
    path = tmp_path / "modèle à moi.prism"
    path.write_bytes(ROUTES.replace("\n", "\r\n").encode(encoding))
    assert pscv.Model.from_file(str(path)).check("Pmax=? [ F won ]").value == 0.9
    assert pscv.Model.from_text("\ufeff" + ROUTES.replace("\n", "\r\n")).check("Pmax=? [ F won ]").value == 0.9


def test_prove(tmp_path: Path) -> None:
    text = (DEVICE / "sensor-device.prism").read_text()
    (tmp_path / "sensor-device.prism").write_text(text.replace("skip = 0.2", "skip"))
    (tmp_path / "safety.proof").write_text((DEVICE / "safety.proof").read_text())
    proof = pscv.prove(tmp_path / "safety.proof", constants={"skip": 0.5})
    assert proof.verdict == "holds" and float(proof) == pytest.approx(1 - 0.5 * 0.1)
    assert len(proof.details["steps"]) == 3
    with pytest.raises(pscv.InputError, match="`skip` has no value"):
        pscv.prove(tmp_path / "safety.proof")


class Tags(html.parser.HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.all: list[tuple[str, dict[str, str | None]]] = []
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.all.append((tag, dict(attrs)))


def test_a_notebook_gets_the_report_in_a_sandbox() -> None:
    markup = "'></iframe><script>alert(1)</script>&amp;"
    result = device().verify(f'P<=0.01 [ F // "{markup}\n "failed" ]')
    tags = Tags(result._repr_html_()).all
    assert [tag for tag, _ in tags] == ["div", "code", "div", "iframe"]
    assert (tags[-1][1]["sandbox"], tags[-1][1]["srcdoc"]) == ("", result.to_html())
    assert "alert(1)" in result.to_html() and "violated" in result.to_html()
    assert "script" not in [tag for tag, _ in Tags(result.to_html()).all]


def test_the_version_is_the_crates() -> None:
    assert f'version = "{pscv.__version__}"' in (ROOT / "Cargo.toml").read_text().split("[workspace.dependencies]")[0]
