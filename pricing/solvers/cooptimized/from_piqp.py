"""The fast path: PIQP's estimate of a sparse program, made exact."""

from pricing.solvers.cooptimized.polish import polish
from pricing.solvers.piqp_back_end import DISPATCH_SETTINGS, run_piqp
from pricing.solvers.program import Solution, SparseProgram

# PIQP loses its way on about one small market in a thousand, and finds it with the costs scaled.
_SETTINGS_IN_TURN = (DISPATCH_SETTINGS, DISPATCH_SETTINGS | {"preconditioner_scale_cost": True})


def optimum_from_piqp(program: SparseProgram) -> Solution | None:
    """The exact optimum, or None if PIQP gives no point from which the polish reaches it."""
    for settings in _SETTINGS_IN_TURN:
        estimate, _ = run_piqp(program, settings)  # whatever its status, the polish decides
        optimum = polish(program, estimate)
        if optimum:
            return optimum
    return None
