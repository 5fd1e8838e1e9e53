"""Models with no optimum: the proof, the nearest feasible model, and that model's optimum.

`search` follows the generalized path toward the shortest shift, and `polish` makes that shift
exact and verifies it. `plan` then optimises over the face that the clash leaves. `diagnosis`
strings these together for the pipeline.
"""

from .diagnosis import correct, diagnose
from .elastic import Elastic, Shift
from .plan import Plan, generalize, optimise_face
from .proofs import offer_shift
from .search import settle, shortest_shift
from .weights import check_weights, relative_weights

__all__ = [
    "Elastic",
    "Plan",
    "Shift",
    "check_weights",
    "correct",
    "diagnose",
    "generalize",
    "offer_shift",
    "optimise_face",
    "relative_weights",
    "settle",
    "shortest_shift",
]
