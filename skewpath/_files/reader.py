"""Read a model file. HiGHS parses it and solves nothing."""

import os

import scipy.sparse as sp

from .._errors import InputError
from .._problem import Problem


def read(path: str | os.PathLike[str], *, relax_integers: bool = False) -> Problem:
    """Read an MPS or LP file, gzipped or not."""
    try:
        import highspy
    except ImportError as error:
        raise ImportError("reading model files needs highspy: pip install highspy") from error
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    if highs.readModel(os.fspath(path)) == highspy.HighsStatus.kError:
        raise InputError(f"{path} cannot be read")
    model = highs.getModel()
    lp, hessian = model.lp_, model.hessian_
    if any(int(kind) for kind in lp.integrality_) and not relax_integers:
        raise InputError(f"{path} has integer variables; pass relax_integers=True to relax them")
    A, Q = lp.a_matrix_, None
    if hessian.dim_:
        half = sp.csc_array((hessian.value_, hessian.index_, hessian.start_), (lp.num_col_,) * 2)
        Q = half + sp.tril(half, -1).T
    return Problem(
        c=lp.col_cost_,
        A=sp.csc_array((A.value_, A.index_, A.start_), (lp.num_row_, lp.num_col_)),
        row_lower=lp.row_lower_,
        row_upper=lp.row_upper_,
        lower=lp.col_lower_,
        upper=lp.col_upper_,
        Q=Q,
        offset=lp.offset_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
        row_names=lp.row_names_ or None,
        column_names=lp.col_names_ or None,
    )
