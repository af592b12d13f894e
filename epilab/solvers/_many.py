"""Many runs of one integrator, on plain arrays and without the GIL."""

import numpy as np

from epilab._numba import njit
from epilab.solvers._integrator import Integrator
from epilab.solvers._kernels import dormand_prince


def many(
    integrator: Integrator, times: np.ndarray, starts: np.ndarray, rates: np.ndarray
) -> np.ndarray:
    """`integrator.through` for each row of `starts` and `rates`: values by run, time and column."""
    size = starts.shape[1]
    if (size, rates.shape[1]) != integrator._sizes or len(starts) != len(rates):
        raise ValueError(f"Expected as many starts as rates, of lengths {integrator._sizes}.")
    out = np.empty((len(starts), len(times), integrator._columns))
    done = np.zeros(len(starts), bool)
    if integrator._method == "adaptive":
        times, rates = np.require(times, float, ["C", "W"]), np.require(rates, float, ["C", "W"])
        out[:, 0, :size], out[:, 0, size:] = starts, 0
        rtol, longest = integrator._tolerance, integrator._longest(times)
        atols = integrator._atol(starts, rtol)
        # Only the infected regrow from next to nothing. Following the last digits of another
        # compartment as it empties would double the work.
        model = integrator._model
        for column, name in enumerate(model.compartments):
            if model.infected and name not in model.infected:
                atols[:, column] += rtol * 1e-3 * np.abs(starts[:, column])
        _adaptive(integrator._address, rates, rtol, atols, longest, times, out, done)
    for run in np.flatnonzero(~done):  # fixed steps, or a stiff run
        out[run] = integrator.through(times, starts[run], rates[run])
    return out


@njit(cache=True, nogil=True)
def _adaptive(
    slope: int,
    rates: np.ndarray,
    rtol: float,
    atols: np.ndarray,
    longest: float,
    times: np.ndarray,
    out: np.ndarray,
    done: np.ndarray,
) -> None:
    for k in range(len(out)):
        steps = dormand_prince(slope, rates[k], rtol, atols[k], longest, 20_000, times, out[k])
        done[k] = steps > 0
