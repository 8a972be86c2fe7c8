"""Values and strategies, state by state. NumPy and pandas are imported on use, so that the command starts quickly."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class _ByState:
    variables: tuple[str, ...]
    states: NDArray[np.int32]
    _booleans: tuple[bool, ...] = field(repr=False)

    def _frame(self, columns: dict[str, Any]) -> pd.DataFrame:
        import pandas as pd

        # In the index, a variable may have the name of a column.
        levels = [it.astype(bool) if is_boolean else it for it, is_boolean in zip(self.states.T, self._booleans)]
        if len(levels) > 1:
            return pd.DataFrame(columns, pd.MultiIndex.from_arrays(levels, names=self.variables))
        return pd.DataFrame(columns, pd.Index(levels[0], name=self.variables[0]))


@dataclass(frozen=True, eq=False)
class Values(_ByState):
    """A property's value in every reachable state.

    Attributes:
        variables: The names of the columns of `states`.
        states: A row for each state, in ascending order. Booleans are 0 and 1.
        values: Floats within the relative error `epsilon`, or bools. One that cannot be had so precisely is NaN.
    """

    values: NDArray[Any]

    def to_frame(self) -> pd.DataFrame:
        """The column `value`, indexed by the variables."""
        return self._frame({"value": self.values})


@dataclass(frozen=True, eq=False)
class Strategy(_ByState):
    """An optimal strategy, with a row for each decision that it can come to while the property is open.

    Attributes:
        variables: The names of the columns of `states`.
        states: Where each decision applies. Booleans are 0 and 1.
        actions: The action that it takes, or an empty text for a command without one.
        commands: The commands that it takes, counted from 0 through all modules, and filled up with -1.
            In an explicit model, the position of the choice among those of the state.
        steps: Under a step bound, how many steps have been made.
        memory: For a strategy with memory, which starts at 0: the memory before the decision, and after it.
        parts: Which part of a mixture each decision belongs to. Only `multi` needs more than one.
        probabilities: For each part, the probability of drawing it at the start.
    """

    actions: NDArray[np.str_]
    commands: NDArray[np.int32]
    steps: NDArray[np.int32] | None
    memory: NDArray[np.int32] | None
    parts: NDArray[np.int32]
    probabilities: NDArray[np.float64]
    _json: str = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """The decisions, indexed by the variables. It has only the columns that this strategy needs."""
        columns: dict[str, Any] = {}
        if len(self.probabilities) > 1:
            columns.update(part=self.parts, probability=self.probabilities[self.parts])
        if self.steps is not None:
            columns.update(step=self.steps)
        if self.memory is not None:
            columns.update(memory=self.memory[:, 0], next_memory=self.memory[:, 1])
        commands = [tuple(it for it in row if it >= 0) for row in self.commands.tolist()]
        return self._frame({**columns, "action": self.actions, "commands": commands})

    def to_json(self) -> str:
        """The text that `pscv check --strategy` saves."""
        return self._json


def _integers(packed: bytes, *shape: int) -> NDArray[np.int32]:
    import numpy as np

    return np.frombuffer(packed, np.int32).reshape(shape).copy()


def _by_state(
    model: _native.Model, states: bytes, rows: int
) -> tuple[tuple[str, ...], NDArray[np.int32], tuple[bool, ...]]:
    variables = model.variables
    names, booleans = tuple(it[0] for it in variables), tuple(it[1] for it in variables)
    return names, _integers(states, rows, len(names)), booleans


def values_of(model: _native.Model, states: bytes, numbers: bytes, is_boolean: bool) -> Values:
    import numpy as np

    values = np.frombuffer(numbers, np.float64).astype(bool if is_boolean else np.float64)
    return Values(*_by_state(model, states, len(values)), values)


def strategy_of(model: _native.Model, decisions: _native.Decisions) -> Strategy:
    import numpy as np

    actions, steps, memory, parts = decisions.actions, decisions.steps, decisions.memory, decisions.parts
    rows = len(actions)
    return Strategy(
        *_by_state(model, decisions.states, rows),
        actions=np.array(actions, np.str_),
        commands=_integers(decisions.commands, rows, -1 if rows else 0),
        steps=None if steps is None else _integers(steps, rows),
        memory=None if memory is None else _integers(memory, rows, 2),
        parts=np.repeat(np.arange(len(parts), dtype=np.int32), [count for _, count in parts]),
        probabilities=np.array([share for share, _ in parts], np.float64),
        _json=decisions.json,
    )
