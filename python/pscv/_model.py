"""A model that is read once, and asked many questions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._arrays import Strategy, Values, strategy_of, values_of
from ._errors import refusal
from ._job import Engine, Running
from ._result import Result, result_of
from ._source import Constant, Path, Source

if TYPE_CHECKING:
    import pandas as pd


class Model:
    """A DTMC, CTMC, MDP or interval model, from `from_file` or `from_text`.

    A property is a formula, or one of `properties`. The model keeps the system that it last built, for the next
    question. Any thread may ask, and Ctrl-C stops one question and leaves the model as it was.
    """

    _source: Source
    # `None` while constants are open.
    _model: _native.Model | None

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise TypeError("use Model.from_file or Model.from_text")

    @classmethod
    def _of(cls, source: Source, job: _native.Job) -> Model:
        model = cls.__new__(cls)
        model._source, model._model = source, source.load_unless_open(job)
        return model

    @classmethod
    def from_file(
        cls, path: Path, properties: Path | None = None, *, constants: Mapping[str, Constant] | None = None
    ) -> Model:
        """Reads a model in PRISM's language or in JANI, or an explicit one: `.drn`, `.tra` or `.umb`.

        Args:
            path: The model.
            properties: A file of properties. It lends its constants, labels and names to every formula.
            constants: Values for open constants. Those for a `sweep` can stay open.
        """
        with Running() as running:
            return cls._of(Source.of(os.fsdecode(path), "", properties, constants), running.job)

    @classmethod
    def from_text(
        cls, text: str, properties: Path | None = None, *, constants: Mapping[str, Constant] | None = None
    ) -> Model:
        """The same as `from_file`, from the model's text in PRISM's language or in JANI."""
        with Running() as running:
            return cls._of(Source.of(None, text, properties, constants), running.job)

    def _loaded(self, job: _native.Job) -> _native.Model:
        if self._model is None or self._model.is_inherited:
            self._model = self._source.load(job)
        return self._model

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_model": None}

    def __repr__(self) -> str:
        constants = ", ".join(self._source.constants.values())
        return f"<pscv.Model from {self._source.path or 'text'}{constants and ' with '}{constants}>"

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of its variables, in the order in which a state lists their values."""
        with Running() as running:
            return tuple(name for name, _ in self._loaded(running.job).variables)

    @property
    def modules(self) -> tuple[str, ...]:
        """The names of its modules."""
        with Running() as running:
            return tuple(self._loaded(running.job).modules)

    @property
    def properties(self) -> tuple[str, ...]:
        """The properties that were read with it: the name of each, or its text if it has none."""
        with Running() as running:
            return tuple(self._loaded(running.job).properties)

    def check(
        self,
        property: str,
        *,
        engine: Engine = "auto",
        epsilon: float = 1e-6,
        fair: bool = False,
        timeout: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
    ) -> Result:
        """Computes a property on the whole system with guaranteed bounds, as `pscv check` does.

        At a limit the result is undecided and has the bounds so far. If there are none yet, it raises `LimitError`.

        Args:
            property: Such as `Pmax=? [ F "failed" ]`.
            engine: `mtbdd` never lists states, and `sparse` hands the undecided ones to a sparse solver.
            epsilon: The guaranteed relative error, from 1e-15 to below 1.
            fair: Whether only fair strategies count.
            timeout: In seconds.
            max_memory: In bytes. The default is three quarters of the machine's.
            threads: The most that work at once. The default is all cores.
        """
        with Running(timeout, max_memory, threads) as running:
            model = self._loaded(running.job)
            return result_of(model.check(running.job, property, engine=engine, epsilon=epsilon, fair=fair))

    def verify(
        self,
        property: str,
        *,
        rule: Literal["interval", "asym", "asym-n", "sym", "sym-n", "pios", "auto"] = "interval",
        assume: str | Sequence[str] | None = None,
        refinement: Literal["auto", "hide", "ranges", "explore", "quotient", "paper"] = "auto",
        monitor: str | None = None,
        learner: Literal["lstar", "nlstar"] = "lstar",
        inputs: str | Sequence[str] | None = None,
        show_assumptions: bool = False,
        engine: Engine = "auto",
        epsilon: float = 1e-6,
        timeout: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
    ) -> Result:
        """Decides a bound from learned assumptions, as `pscv verify` does. The last options are those of `check`.

        Args:
            property: Such as `P<=0.01 [ F "failed" ]`.
            rule: The proof rule.
            assume: The components that get an assumption, each as its modules: `["a,b", "c"]` is two components.
                Without any, a split is chosen.
            refinement: For `interval`: the kind of assumption.
            monitor: The module that is the property's error automaton, if it is not to be detected.
            learner: For `asym` and `sym`: how automata are learned.
            inputs: For `pios`: the actions that the assumed component reads, if they are not to be inferred.
            show_assumptions: Whether the report shows the assumptions of `interval`, which takes time.
        """
        with Running(timeout, max_memory, threads) as running:
            outcome = self._loaded(running.job).verify(
                running.job,
                property,
                rule=rule,
                assume=assume,
                refinement=refinement,
                monitor=monitor,
                learner=learner,
                inputs=inputs,
                show_assumptions=show_assumptions,
                engine=engine,
                epsilon=epsilon,
            )
            return result_of(outcome)

    def values(
        self,
        property: str,
        *,
        engine: Engine = "auto",
        epsilon: float = 1e-6,
        fair: bool = False,
        timeout: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
    ) -> Values:
        """A property's value in every reachable state. The options are those of `check`; a limit is a `LimitError`."""
        with Running(timeout, max_memory, threads) as running:
            model = self._loaded(running.job)
            found = values_of(model, *model.values(running.job, property, engine, epsilon, fair))
            if loose := (found.values != found.values).sum():
                running.warnings.append(
                    f"the precision asked for is out of reach for {loose} of the values, so they are NaN"
                )
            return found

    def strategy(
        self,
        property: str,
        *,
        engine: Engine = "auto",
        epsilon: float = 1e-6,
        fair: bool = False,
        timeout: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
    ) -> Strategy:
        """A strategy that attains the value of one `P`, `R` or `multi` operator on an MDP.

        The options are those of `check`; a limit is a `LimitError`.
        """
        with Running(timeout, max_memory, threads) as running:
            model = self._loaded(running.job)
            return strategy_of(model, model.strategy(running.job, property, engine, epsilon, fair))

    def sweep(
        self,
        properties: str | Iterable[str],
        constants: Mapping[str, Iterable[Constant] | Constant],
        *,
        method: Literal["check", "verify"] = "check",
        timeout: float | None = None,
        max_memory: float | None = None,
        threads: int | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Asks for every combination of the constants' values, in parallel. The last constant runs fastest.

        The frame has a row for each case and property. Its columns are the constants, then `property`, `verdict`,
        `value`, `lower`, `upper`, `states`, `seconds` and `error`. A case that fails keeps its row, with the cause in
        `error`. If bad input fails all of them, the first error is raised.

        Args:
            properties: One or several.
            constants: Such as `{"N": range(2, 10), "p": [0.1, 0.2]}`. They overrule those of the model.
            method: What to call for each row.
            timeout: In seconds, for each row.
            max_memory: In bytes, for all cases that run at once.
            threads: The most that work at once.
            options: Further options of the method.
        """
        from ._sweep import sweep

        def question(model: _native.Model, job: _native.Job, property: str) -> _native.Outcome:
            return (model.check if method == "check" else model.verify)(job, property, **options)

        with Running(timeout, max_memory, threads) as running:
            if method not in ("check", "verify"):
                raise refusal(f'`method` cannot be "{method}"', 'give "check" or "verify"')
            return sweep(self._source, properties, constants, question, running)
