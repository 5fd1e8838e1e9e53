"""The reduced-gradient method of Zabinyako and Kotel'nikov, and crossover on the same basis code.

Section numbers refer to their "Minimization of nonlinear functions with linear constraints",
Siberian J. Num. Math. 16(3), 2013.
"""

from .method import METHOD
from .vertex import crossover

__all__ = ["METHOD", "crossover"]
