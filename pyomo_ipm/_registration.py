"""Enter the solvers in Pyomo's two factories."""

from pyomo.version import version, version_info

_OLDEST = (6, 9, 2)


def register() -> None:
    """Register each name as a new-style solver, and as a legacy one."""
    if version_info[:3] < _OLDEST:
        oldest = ".".join(map(str, _OLDEST))
        raise ImportError(f"skewpath's solvers need Pyomo {oldest} or later, not {version}")

    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.opt import SolverFactory as LegacyFactory

    from . import _legacy, _solver

    for new, legacy in (
        (_solver.Popov, _legacy.LegacyPopov),
        (_solver.Skewed, _legacy.LegacySkewed),
        (_solver.Nesterov, _legacy.LegacyNesterov),
        (_solver.ReducedGradient, _legacy.LegacyReducedGradient),
    ):
        doc = f"skewpath's {new.method} method"
        SolverFactory.register(new.name, doc=doc)(new)
        LegacyFactory.register(new.name, doc=doc)(legacy)
