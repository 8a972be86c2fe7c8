"""What a job found out."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass, field
from typing import Any, Literal

from . import _native
from ._wording import reworded


@dataclass(frozen=True, eq=False)
class Result:
    """What was found out about a property. It prints as the command does, and a notebook shows its report.

    Attributes:
        verdict: `None` for a `=?` query that was answered.
        value: A number or a bool; the least and the greatest over several states; the corners of a Pareto curve;
            or `None`. For a proof it is the bound that was proved, and for logs an estimate.
        bounds: A lower and an upper bound on the true probability or reward, rounding included.
        stop: The limit that left it undecided.
        details: The object that `--json` prints, with sizes, rounds and any counterexample.
    """

    verdict: Literal["holds", "violated", "undecided"] | None
    value: float | bool | tuple[float, float] | list[tuple[float, ...]] | None
    bounds: tuple[float, float] | None
    stop: Literal["timeout", "memory"] | None
    details: dict[str, Any] = field(repr=False)
    _text: str = field(repr=False)
    _page: str = field(repr=False)

    def __str__(self) -> str:
        return self._text

    def __float__(self) -> float:
        if not isinstance(self.value, float):
            raise TypeError(f"this result is no number: {self}")
        return self.value

    def __bool__(self) -> bool:
        # Otherwise `if model.verify(…)` would pass for a violated property.
        raise TypeError('a result is neither true nor false; write `result.verdict == "holds"`')

    def to_html(self) -> str:
        """The report, as a page that has no script and loads nothing."""
        return self._page

    def _repr_html_(self) -> str:
        # In a sandbox, nothing in the page can run or restyle the notebook. No script can measure it either, so the
        # reader may drag it taller. The caption is for viewers that remove frames.
        height = 36 if "<h3" in self._page else 20
        return (
            f"<div><code>{html.escape(repr(self))}</code></div>"
            f'<div style="height:{height}rem;resize:vertical;overflow:hidden">'
            f'<iframe sandbox="" title="pscv report" srcdoc="{html.escape(self._page)}"'
            ' style="width:100%;height:100%;box-sizing:border-box;border:1px solid #d8dee4"></iframe></div>'
        )


def result_of(outcome: _native.Outcome) -> Result:
    details, text = json.loads(outcome.to_json()), reworded(outcome.to_text())
    return Result(outcome.verdict, outcome.value, outcome.bounds, outcome.stop, details, text, outcome.to_html())
