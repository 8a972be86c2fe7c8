"""What every call shares: its limits, and the way out for its warnings and errors."""

import warnings
from types import TracebackType
from typing import Literal, final

from . import _native
from ._errors import InputWarning, error_of
from ._wording import reworded

Engine = Literal["auto", "mtbdd", "sparse"]


@final
class Running:
    """The `with` block of a public function. Warnings are put down to the line that called that."""

    def __init__(
        self, timeout: float | None = None, max_memory: float | None = None, threads: int | None = None
    ) -> None:
        try:
            self.job = _native.Job(timeout, max_memory, threads)
        except _native.Failure as failure:
            raise error_of(failure) from None
        self.warnings: list[str] = []

    def __enter__(self) -> "Running":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        # Where warnings are errors, they must not take the place of an interrupt.
        if error is None or isinstance(error, Exception):
            for warning in dict.fromkeys(self.job.take_warnings() + self.warnings):
                warnings.warn(reworded(warning), InputWarning, stacklevel=3)
        if isinstance(error, _native.Failure):
            raise error_of(error) from None
