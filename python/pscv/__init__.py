"""A symbolic and compositional verifier for probabilistic systems.

>>> import pscv
>>> coin = pscv.Model.from_text("dtmc module m x : bool; [] true -> 1/4 : (x'=true) + 3/4 : (x'=false); endmodule")
>>> coin.check("P=? [ X x ]").value
0.25
>>> coin.verify("P<=0.5 [ F<=2 x ]").verdict
'holds'
"""

from . import _native
from ._arrays import Strategy, Values
from ._errors import Error, InputError, InputWarning, LimitError, UnsupportedError
from ._logs import logs
from ._model import Model
from ._prove import prove
from ._result import Result

__version__: str = _native.VERSION

__all__ = [
    "Error",
    "InputError",
    "InputWarning",
    "LimitError",
    "Model",
    "Result",
    "Strategy",
    "UnsupportedError",
    "Values",
    "logs",
    "prove",
]

# Tracebacks and pickles then have the names that stay.
for _name in __all__:
    globals()[_name].__module__ = __name__
