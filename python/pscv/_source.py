"""Where a model comes from. A sweep, a fork and a pickle read it again from that."""

from __future__ import annotations

import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import SupportsFloat

from . import _native
from ._errors import lacks_constant, refusal

Path = str | os.PathLike[str]
Constant = SupportsFloat | str


def written(name: str, value: Constant) -> str:
    """A value in PRISM's language. A float is the decimal that it prints as, so that 0.1 is exactly a tenth."""
    if isinstance(value, bool) or (getattr(value, "dtype", None) == bool and getattr(value, "ndim", None) == 0):
        return "true" if value else "false"
    if not isinstance(value, (str, numbers.Real, Decimal)):
        hint = "; `sweep` takes several values" if hasattr(value, "__iter__") else ""
        raise TypeError(f"the constant {name!r} must be a number, a bool or a text, not {type(value).__name__}{hint}")
    return str(value)


def assignments(constants: Mapping[str, Constant] | None) -> dict[str, str]:
    """`name=value`, by name."""
    if constants is not None and not hasattr(constants, "items"):
        raise TypeError(f"constants must be a mapping such as {{'N': 3}}, not {type(constants).__name__}")
    return {name: f"{name}={written(name, value)}" for name, value in (constants or {}).items()}


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return (status.st_size, status.st_mtime_ns) if os.path.isfile(path) else None


@dataclass(frozen=True)
class Source:
    path: str | None
    text: str
    properties: str | None
    constants: Mapping[str, str]
    stamps: Mapping[str, tuple[int, int] | None]

    @staticmethod
    def of(path: Path | None, text: str, properties: Path | None, constants: Mapping[str, Constant] | None) -> Source:
        if isinstance(properties, Mapping):
            raise TypeError("the second argument is a file of properties; give constants as `constants=`")
        # Not `abspath`, which would resolve `..` without regard to links.
        model, props = (None if it is None else os.path.join(os.getcwd(), os.fsdecode(it)) for it in (path, properties))
        stamps = {it: _stamp(it) for it in (model, props) if it is not None}
        return Source(model, text, props, assignments(constants), stamps)

    def load(self, job: _native.Job) -> _native.Model:
        for path, stamp in self.stamps.items():
            if _stamp(path) != stamp:
                raise refusal(f"`{path}` has changed since the model was read", "read the model again")
        return _native.Model.load(job, self.path, self.text, self.properties, list(self.constants.values()))

    def load_unless_open(self, job: _native.Job) -> _native.Model | None:
        try:
            return self.load(job)
        except _native.Failure as failure:
            if lacks_constant(failure):
                return None
            raise
