"""Asks, before more work is spent on a model, whether it has an optimum at all."""

from .._correction import diagnose
from .._method import Ending
from .._run import Run


def has_no_optimum(run: Run, suspicion: Ending) -> bool:
    """Whether the model can be proved infeasible or unbounded."""
    if not run.evidence.settled:
        phase = run.progress.phase
        diagnose(run.evidence, suspicion, run.options, run.progress)
        run.progress.phase = phase
    return run.evidence.settled
