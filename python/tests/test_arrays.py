"""Values and strategies, against closed forms and NumPy's linear algebra."""

import json
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pscv
import pytest
from models import DECAY, ROUTES, WALK, wins


@pytest.mark.parametrize("engine", ["auto", "mtbdd", "sparse"])
def test_values_of_a_walk(engine: Any) -> None:
    walk = pscv.Model.from_text(WALK, constants={"N": 12, "p": 0.4})
    found = walk.values("P=? [ F s=N ]", engine=engine, epsilon=1e-9)
    truth = np.array([float(wins(start, 12, Fraction(2, 5))) for start in range(13)])
    assert (found.variables, found.states.tolist()) == (("s",), [[start] for start in range(13)])
    np.testing.assert_allclose(found.values, truth, rtol=1e-9)
    likely = walk.values("P>0.1 [ F s=N ]", engine=engine).values
    assert likely.dtype == bool and likely.tolist() == (truth > 0.1).tolist()


def test_every_state_is_listed() -> None:
    # More than a `print` filter shows, in ranges that fill no power of two and start below 0.
    counter = "module {0}s {0} : [-3..{1}] init -3; [] {0}<{1} -> ({0}'={0}+1); [] {0}={1} -> true; endmodule\n"
    grid = pscv.Model.from_text("mdp\n" + counter.format("x", 146) + counter.format("y", 96))
    found = grid.values("1000*x - y")
    assert found.states.tolist() == [[x, y] for x in range(-3, 147) for y in range(-3, 97)]
    assert found.values.tolist() == (found.states @ [1000, -1]).tolist()
    with pytest.raises(pscv.LimitError, match="(?s)15000 states.*`max_memory`"):
        grid.values("x", max_memory=2**21)


def test_values_of_other_kinds() -> None:
    routes = pscv.Model.from_text(ROUTES)
    frame = routes.values("Rmin=? [ F won ]").to_frame()
    assert frame["value"].to_dict() == {(0, False): np.inf, (1, False): np.inf, (2, False): np.inf, (2, True): 0}
    atom = pscv.Model.from_text(DECAY, constants={"rate": 3}).values("P=? [ F<=0.5 gone ]")
    np.testing.assert_allclose(atom.values, [1 - np.exp(-1.5), 1], rtol=1e-6)
    assert atom.to_frame().index.tolist() == [False, True]
    with pytest.raises(pscv.InputError, match="at=0"):
        routes.values("mod(1, at)")
    with pytest.raises(pscv.Error, match="several states"):
        routes.values("multi(Pmax=? [ F won ], R<=0.5 [ C ])")


def test_a_value_that_lacks_the_precision_is_nan() -> None:
    atom = pscv.Model.from_text(DECAY, constants={"rate": 3})
    with pytest.warns(pscv.InputWarning, match="1 of the values"):
        np.testing.assert_array_equal(atom.values("P=? [ F<=0.5 gone ]", epsilon=1e-15).values, [np.nan, 1])


def test_a_random_mdp_against_its_strategy_and_the_bellman_equation(tmp_path: Path) -> None:
    # The last state is the goal, and the one before it a trap. Each step may fall into either.
    size, random = 12, np.random.default_rng(1)
    weights = random.multinomial(98, np.ones(size) / size, (size - 2, 3))
    weights[..., -2:] += 1
    steps = weights / 100
    lines = [f"{s} {c} {t} {steps[s, c, t]}" for s, c, t in np.argwhere(weights)]
    lines += [f"{s} 0 {s} 1" for s in (size - 2, size - 1)]
    (tmp_path / "m.tra").write_text("\n".join([f"{size} {3 * (size - 2) + 2} {len(lines)}", *lines, ""]))
    (tmp_path / "m.lab").write_text(f'0="init" 1="goal"\n0: 0\n{size - 1}: 1\n')
    model = pscv.Model.from_file(tmp_path / "m.tra")

    strategy = model.strategy('Pmax=? [ F "goal" ]')
    assert strategy.states[:, 0].tolist() == list(range(size - 1))
    chain = steps[strategy.states[:-1, 0], strategy.commands[:-1, 0]]
    attained = np.append(np.linalg.solve(np.eye(size - 2) - chain[:, :-2], chain[:, -1]), [0, 1])
    np.testing.assert_allclose((steps @ attained).max(axis=1), attained[:-2])
    np.testing.assert_allclose(model.values('Pmax=? [ F "goal" ]').values, attained, rtol=1e-6)


def test_a_strategy_with_and_without_a_step_bound() -> None:
    routes = pscv.Model.from_text(ROUTES)
    best = routes.strategy("Pmax=? [ F won ]")
    assert (best.states.tolist(), best.actions.tolist()) == ([[0, 0], [1, 0], [2, 0]], ["slow", "", "stay"])
    assert (best.commands.tolist(), best.steps, best.memory) == ([[1], [2], [3]], None, None)
    assert [it["action"] for it in json.loads(best.to_json())["decisions"]] == ["slow", None, "stay"]
    hurried = routes.strategy("Pmax=? [ F<=1 won ]").to_frame()
    assert hurried.to_dict("index") == {(0, False): {"step": 0, "action": "fast", "commands": (0,)}}
    assert routes.strategy("Pmax=? [ F true ]").to_frame().empty


def test_a_mixture() -> None:
    # `slow` costs 1, so it is taken one time in four.
    mixed = pscv.Model.from_text(ROUTES).strategy("multi(Pmax=? [ F won ], R<=0.25 [ C ])")
    first = (mixed.states == 0).all(axis=1)
    shares = dict(zip(mixed.actions[first], mixed.probabilities[mixed.parts[first]]))
    assert shares == pytest.approx({"slow": 0.25, "fast": 0.75})
    assert mixed.memory is not None and not mixed.memory[first, 0].any()
    assert list(mixed.to_frame()) == ["part", "probability", "memory", "next_memory", "action", "commands"]


def test_a_chain_has_no_strategy() -> None:
    with pytest.raises(pscv.InputError, match="no choices"):
        pscv.Model.from_text(WALK, constants={"N": 2, "p": 0.5}).strategy("P=? [ F s=0 ]")
