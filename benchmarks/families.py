"""Generated LPs of any size."""

import numpy as np
import scipy.sparse as sp

import skewpath


def planning(variables: int, seed: int = 0) -> skewpath.Problem:
    """Fifty products share ten machines over many periods, with stock and overtime."""
    rng = np.random.default_rng(seed)
    products, machines = 50, 10
    periods = max(variables // (2 * products + machines), 2)
    hours = rng.uniform(0.5, 2, (machines, products)) * (rng.random((machines, products)) < 0.2)
    each = sp.identity(periods)
    carried = sp.kron(sp.eye(periods, k=-1) - each, sp.identity(products))
    A = sp.bmat(
        [
            [sp.identity(periods * products), carried, None],
            [sp.kron(each, sp.csr_array(hours)), None, -sp.identity(periods * machines)],
        ]
    )
    demand = rng.uniform(5, 15, periods * products)
    capacity = np.tile(10.5 * hours.sum(axis=1), periods)
    costs = rng.uniform(4, 6, len(demand)), np.full(len(demand), 0.3), np.full(len(capacity), 4.0)
    return skewpath.Problem(
        c=np.concatenate(costs),
        A=A,
        row_lower=np.concatenate([demand, np.full(len(capacity), -np.inf)]),
        row_upper=np.concatenate([demand, capacity]),
        lower=0,
    )


def network(variables: int, seed: int = 0) -> skewpath.Problem:
    """Least-cost flow on a square grid, with a limited arc each way between neighbours."""
    rng = np.random.default_rng(seed)
    side = round((variables / 4) ** 0.5)
    line = sp.eye(side, side - 1) - sp.eye(side, side - 1, k=-1)
    edges = sp.hstack([sp.kron(line, sp.identity(side)), sp.kron(sp.identity(side), line)])
    A = sp.csc_array(sp.hstack([edges, -edges]))
    A.eliminate_zeros()
    upper = rng.uniform(5, 20, A.shape[1])
    supply = A @ (upper * rng.random(len(upper)))
    return skewpath.Problem(rng.uniform(1, 10, len(upper)), A, supply, supply, 0, upper)


FAMILIES = {"planning": planning, "network": network}
