"""Runs of a model's flows as random events: one by one, or in leaps where counts are large.

A leap's length follows Cao, Gillespie and Petzold (2006). Its two halves follow Anderson and
Mattingly's trapezoidal method (2011), whose errors in mean and variance are of second order.
The state has one more place than there are compartments: index -1, the outside world.
"""

import math

import numpy as np
from numba import uint64

from epilab._numba import njit
from epilab.models._compiled import call
from epilab.stochastic._random import exponential, uniform
from epilab.stochastic._simulate_draws import poisson, thinned

SMALL = 100  # every event that touches a smaller count happens singly
CHANGE = 0.03  # the share by which a leap may be expected to change a count
CHANGE_BESIDE_SMALL = 0.002  # the same while single events, whose rates it holds fixed, can occur
TURNOVER = 0.1  # the share of a compartment that may pass through it in a leap
MOST_STEPS = 2 * 10**8
BAD_RATE, TOO_MANY, TOO_LONG = 1, 2, 3

_compiled = njit(cache=True, nogil=True, error_model="numpy")
_inlined = njit(cache=True, nogil=True, error_model="numpy", inline="always")


@_compiled
def run_all(
    function: int,
    rates: np.ndarray,
    ends: np.ndarray,
    matters: np.ndarray,
    scale: float,
    start: np.ndarray,
    knots: np.ndarray,
    always_leap: bool,
    times: np.ndarray,
    streams: np.ndarray,
    out: np.ndarray,
) -> tuple[int, int, float]:
    """Fills `out[run, row]`, and returns a fault or 0, with its flow and its time.

    `ends[f]` holds a flow's source and target, and `matters` marks the counts that some rate
    depends on. Between two `knots` the formulas see one value of t.
    """
    size, flows = len(start), len(ends)
    x, seen = np.zeros(size + 1), np.zeros(size + 1)
    pace, first, counts = np.empty(flows), np.empty(flows), np.empty(flows)
    single = np.zeros(flows, np.bool_)
    sums = np.empty((2, size + 1))
    aside = np.empty(4, np.uint64)
    for run in range(len(streams)):
        stream = streams[run]
        # Rows inside a leap draw from a stream of their own, so that they do not alter the run.
        for k in range(4):
            aside[k] = stream[3 - k] * uint64(0x9E3779B97F4A7C15)
        for i in range(size):
            x[i] = start[i]
        t, row, knot, exact = 0.0, 0, 1, 0
        for step in range(MOST_STEPS + 1):
            if t >= knots[knot]:
                knot += 1
                if knot == len(knots):
                    break
            if step == MOST_STEPS:
                return TOO_LONG, 0, t
            limit, clock = knots[knot], (knots[knot - 1] + knots[knot]) / 2
            total, bad = _paces(function, rates, ends, scale, clock, x, seen, pace)
            if bad >= 0:
                return BAD_RATE, bad, t

            length, singly = (limit - t if total > 0 else 0.0), 0.0
            if not always_leap and exact == 0:
                length, singly = _leap_length(ends, matters, x, pace, single, sums)
                length = min(length, limit - t)
                # A leap costs about as much as this many events.
                if (total - singly) * min(length, 1 / singly) < 4 + 2 * flows:
                    exact = 25
            if exact or total == 0:
                exact, singly, length = max(exact - 1, 0), total, 0.0
                until = t + exponential(stream) / total
                event, until = until < limit, min(until, limit)
            else:
                wait = exponential(stream) / singly if singly > 0 else math.inf
                event, length = wait < length, min(wait, length)
                until = limit if length == limit - t else t + length
            chosen = _choose(pace, single, length == 0, singly * uniform(stream)) if event else -1

            for half in range(2 if length > 0 else 0):
                if half:
                    _total, bad = _paces(function, rates, ends, scale, clock, x, seen, pace)
                    if bad >= 0:
                        return BAD_RATE, bad, t
                for i in range(size):
                    seen[i] = x[i]
                    if x[i] > 2.0**52:
                        return TOO_MANY, 0, t
                seen[-1] = math.inf
                for f in range(flows):
                    mean = max(0.0, 2 * pace[f] - first[f]) if half else pace[f]
                    first[f] = pace[f]
                    drawn = 0.0 if single[f] else poisson(stream, mean * length / 2)
                    counts[f] = min(drawn, seen[ends[f, 0]])
                    seen[ends[f, 0]] -= counts[f]
                stop = until if half else t + length / 2
                while row < len(times) and times[row] < stop:
                    share = (times[row] - t) / (stop - t)
                    for f in range(flows if share > 0 else 0):
                        done = thinned(aside, counts[f], share)
                        counts[f] -= done
                        x[ends[f, 0]] -= done
                        x[ends[f, 1]] += done
                    for i in range(size):
                        out[run, row, i] = x[i]
                    t, row = times[row], row + 1
                for f in range(flows):
                    x[ends[f, 0]] -= counts[f]
                    x[ends[f, 1]] += counts[f]
                t = stop

            while row < len(times) and times[row] < until:
                for i in range(size):
                    out[run, row, i] = x[i]
                row += 1
            t = until
            if chosen >= 0 and (ends[chosen, 0] < 0 or x[ends[chosen, 0]] > 0):
                x[ends[chosen, 0]] -= 1
                x[ends[chosen, 1]] += 1
        for rest in range(row, len(times)):
            for i in range(size):
                out[run, rest, i] = x[i]
    return 0, 0, 0.0


@_inlined
def _paces(
    function: int,
    rates: np.ndarray,
    ends: np.ndarray,
    scale: float,
    clock: float,
    x: np.ndarray,
    seen: np.ndarray,
    pace: np.ndarray,
) -> tuple[float, int]:
    """Fills in each flow's events per unit of time. Returns their sum, and a bad flow or -1."""
    for i in range(len(x)):
        seen[i] = x[i] / scale
    call(function, clock, 0.0, seen, rates, pace)
    total, bad = 0.0, -1
    for f in range(len(pace)):
        pace[f] *= scale
        if (ends[f, 0] >= 0 and x[ends[f, 0]] == 0) or -1e-12 < pace[f] < 0:
            pace[f] = 0
        if not 0 <= pace[f] < math.inf:
            bad = f
        total += pace[f]
    return total, bad


@_inlined
def _leap_length(
    ends: np.ndarray,
    matters: np.ndarray,
    x: np.ndarray,
    pace: np.ndarray,
    single: np.ndarray,
    sums: np.ndarray,
) -> tuple[float, float]:
    """Marks the flows that touch a small count. Returns the others' leap, and the marked pace."""
    for i in range(len(x)):
        sums[0, i] = sums[1, i] = 0
    singly = everyone = 0.0
    for f in range(len(pace)):
        a, b = ends[f, 0], ends[f, 1]
        single[f] = (a >= 0 and x[a] < SMALL) or (matters[b] and x[b] < SMALL)
        if single[f]:
            singly += pace[f]
        else:
            sums[0, a] += pace[f]
            sums[1, b] += pace[f]
    change = CHANGE_BESIDE_SMALL if singly > 0 else CHANGE
    length = math.inf
    for i in range(len(x) - 1):
        everyone += x[i]
        leaving, entering = sums[0, i], sums[1, i]
        if matters[i] and leaving + entering > 0:
            allowed = change * x[i]
            length = min(length, allowed / abs(entering - leaving), TURNOVER * x[i] / leaving)
            length = min(length, allowed**2 / (entering + leaving))
    arrivals = abs(sums[0, -1] - sums[1, -1])  # which change N
    return (min(length, change * everyone / arrivals) if arrivals > 0 else length), singly


@_inlined
def _choose(pace: np.ndarray, single: np.ndarray, any_flow: bool, left: float) -> int:
    """The flow in whose stretch of the summed paces `left` falls."""
    chosen = -1
    for f in range(len(pace)):
        if pace[f] > 0 and (any_flow or single[f]):
            chosen, left = f, left - pace[f]
            if left < 0:
                break
    return chosen
