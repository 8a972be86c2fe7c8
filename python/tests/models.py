"""What the tests share: places, and models whose values are known in closed form."""

import sys
from fractions import Fraction
from pathlib import Path

ROOT = Path(__file__).parents[2]
DEVICE = ROOT / "case-studies" / "sensor-device"
COMMAND = [sys.executable, "-m", "pscv"]

WALK = """dtmc
const int N;
const double p;
module walk
  s : [0..N] init 1;
  [] s>0 & s<N -> p : (s'=s+1) + 1-p : (s'=s-1);
  [] s=0 | s=N -> true;
endmodule
"""

# `slow` wins with 0.9 in two steps, and `fast` with 0.5 in one.
ROUTES = """mdp
module routes
  at : [0..2];
  won : bool;
  [fast] at=0 -> 0.5 : (at'=2) & (won'=true) + 0.5 : (at'=2);
  [slow] at=0 -> (at'=1);
  []     at=1 -> 0.9 : (at'=2) & (won'=true) + 0.1 : (at'=2);
  [stay] at=2 -> true;
endmodule
rewards [slow] true : 1; endrewards
"""

DECAY = """ctmc
const double rate;
module atom
  gone : bool;
  [] !gone -> rate : (gone'=true);
  [] gone -> 1 : true;
endmodule
"""

CLOCK = "dtmc const int K; module m b : bool; [] true -> (b'=!b); endmodule rewards b : 1; endrewards"
ENDLESS = "R=? [ C<=2000000000 ]"


def wins(start: int, goal: int, p: Fraction) -> Fraction:
    """The gambler's ruin."""
    ratio = (1 - p) / p
    return Fraction(start, goal) if ratio == 1 else (1 - ratio**start) / (1 - ratio**goal)
