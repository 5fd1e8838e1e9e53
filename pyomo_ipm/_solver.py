"""The solvers of Pyomo's new interface.

Every user of Pyomo imports this module, so NumPy, SciPy and the core wait for the first solve.
"""

import io
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, ClassVar

from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase
from pyomo.contrib.solver.common.config import PersistentSolverConfig

if TYPE_CHECKING:
    from ._answer import Answer
    from ._session import Session


class Config(PersistentSolverConfig):
    """Pyomo's common settings, and two more."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.declare(
            "load_generalized",
            ConfigValue(
                domain=Bool,
                description="If the model is infeasible, load the optimum of the nearest feasible "
                "one. By default the legacy interface does, and the new one raises.",
            ),
        )
        self.declare(
            "warmstart",
            ConfigValue(
                domain=Bool,
                description="True starts from the variables' values and False starts cold. "
                "By default a model that was solved before starts from that solve.",
            ),
        )


class Solver(PersistentSolverBase):
    """Solves a model by one of skewpath's methods, and again warm when it has changed."""

    CONFIG = Config()
    method: ClassVar[str]

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._session: Session | None = None

    def available(self) -> Any:
        """Always true: there is no executable or licence to look for."""
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """The version of skewpath."""
        from skewpath import __version__

        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(self, model: Any, **settings: Any) -> Any:
        """Solve `model`. Keywords override `config`, and add to its `solver_options`, this once."""
        from ._results import conclude
        from ._settings import as_options

        started = datetime.now(UTC)
        options = as_options(settings.pop("solver_options", None))
        config = self._configured(settings)
        config.solver_options.set_value(as_options(self.config.solver_options) | options)
        log = io.StringIO()
        answer = self._answer(model, config, as_options(config.solver_options), [log, *config.tee])
        return conclude(self, answer, config, started, log.getvalue())

    def _configured(self, settings: dict[str, Any]) -> Any:
        """A copy of `config` for one solve."""
        from skewpath import InputError

        for name in settings:
            if name not in self.config:
                raise InputError(
                    f"solve() has no keyword {name!r}; pass the solver's own options as a dict"
                )
        try:
            config = self._copy_config(settings)
        except ValueError as error:
            raise InputError(str(error)) from None
        config.timer = config.timer or HierarchicalTimer()
        return config

    def _copy_config(self, settings: dict[str, Any]) -> Any:
        return self.config(value=settings, preserve_implicit=True)

    def _answer(
        self,
        model: Any,
        config: Any,
        options: dict[str, Any],
        streams: list[Any],
        load_generalized: bool = False,
    ) -> "Answer":
        """Translate and solve. `load_generalized` applies unless a setting or option says."""
        from ._answer import Answer
        from ._settings import core_options, timed, wants_generalized

        load_generalized = wants_generalized(config, options, load_generalized)
        options = core_options(config, options, streams)
        if self._session is None or self._session.model is not model:
            self.set_instance(model)
        session, updates = self._require_session(), config.auto_updates
        with timed(config, "translate"):
            translation = session.translate(
                updates.check_for_new_or_removed_constraints,
                updates.check_for_new_objective,
                options,
            )
        with timed(config, "solve"):
            return Answer(*session.solve(translation, config.warmstart, options), load_generalized)

    def set_instance(self, model: Any) -> None:
        """Take up `model` afresh, and forget any earlier solve."""
        from ._session import Session

        self._session = Session(model, self.method)

    def set_objective(self, obj: Any) -> None:
        """Say what the objective is, where `auto_updates.check_for_new_objective` is off."""
        self._require_session().contents.objectives = [] if obj is None else [obj]

    def add_constraints(self, cons: Iterable[Any]) -> None:
        """Add constraints, where `auto_updates.check_for_new_or_removed_constraints` is off."""
        contents = self._require_session().contents
        contents.constraints = [*contents.constraints, *cons]

    def remove_constraints(self, cons: Iterable[Any]) -> None:
        """The opposite of `add_constraints`."""
        contents, gone = self._require_session().contents, set(map(id, cons))
        contents.constraints = [c for c in contents.constraints if id(c) not in gone]

    def add_block(self, block: Any) -> None:
        """Add a block's active constraints, and its objective if it has one."""
        from ._components import scan

        contents = scan(block)
        self.add_constraints(contents.constraints)
        for objective in contents.objectives:
            self.set_objective(objective)

    def remove_block(self, block: Any) -> None:
        """Remove the constraints that lie in a block."""
        from ._components import ancestry

        held = self._require_session().contents.constraints
        self.remove_constraints([c for c in held if any(up is block for up in ancestry(c))])

    def update_variables(self, variables: Iterable[Any]) -> None:
        """Accepted for scripts that call it. Every solve reads all variables anyway."""

    def update_parameters(self) -> None:
        """Accepted for scripts that call it. Every solve reads all parameters anyway."""

    def _require_session(self) -> "Session":
        if self._session is None:
            raise RuntimeError("the solver has no model yet; call set_instance or solve first")
        return self._session

    def __getstate__(self) -> dict[str, Any]:
        """A copy of a solver has its settings, but not its model."""
        return vars(self) | {"_session": None}


class Popov(Solver):
    """Follows the generalized central path."""

    name, method = "popov_ipm", "popov"


class Skewed(Solver):
    """Follows skewed paths."""

    name, method = "skewed_ipm", "skewed"


class Nesterov(Solver):
    """Follows the path of a box barrier."""

    name, method = "nesterov_ipm", "nesterov"


class ReducedGradient(Solver):
    """The reduced-gradient method, which also takes nonlinear and nonsmooth objectives."""

    name, method = "reduced_gradient", "reduced_gradient"
