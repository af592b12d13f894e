"""What a reader must know before trusting a fit."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc

from epilab.fitting._estimate import Estimate, misplaced
from epilab.fitting._problem import Problem
from epilab.fitting._profiles import cutoff, deviance
from epilab.fitting.observation._losses import Likelihood
from epilab.fitting.observation._observer import only_fills
from epilab.language import plain

MISPLACED = 1 / 3  # the share of the counts that a model may miss systematically


def findings(fit: Estimate, problem: Problem, x: np.ndarray) -> dict[str, str]:
    """Each warning in the language in use, by a short name; the gravest first."""
    of_residuals = _of_residuals(fit, problem)
    # Fixing a rate is no cure for a model that does not fit.
    of_rates = {} if "misfit" in of_residuals else _of_rates(fit, problem, x)
    is_misfit = "misfit" in of_residuals | of_rates
    found = {
        "never falls": _never_falls(problem),
        "misfit": "",  # its place in the order
        **of_residuals,
        **of_rates,
        "bound": " ".join(_on_bound(fit, name, is_misfit) for name in fit.on_bound),
        "negative": _negative(problem, x),
        **_of_search(fit),
        "left out": _left_out(problem),
    }
    return {name: text for name, text in found.items() if text}


def _never_falls(problem: Problem) -> str:
    counts = problem.counts
    if counts.kind == "cumulative" or (np.diff(counts.values) < 0).any():
        return ""
    if only_fills(problem.observer.model, problem.observer.observed):
        return ""
    return plain(
        """The counts never fall. If they are running totals, the kind must be cumulative:
        otherwise the estimates are wrong."""
    )


def _of_residuals(fit: Estimate, problem: Problem) -> dict[str, str]:
    observed, expected, n = problem.counts.values, fit.expected.to_numpy(), len(fit.expected)
    residuals = fit.residuals.to_numpy()
    patterned = fit.correlation > 2.58 / np.sqrt(n) and fit.misplaced > 0.02
    # Small counts miss by a large share through chance alone.
    chance = np.sum((observed - expected) ** 2 / np.maximum(expected, 1))
    lengths = problem.counts.lengths
    flat = misplaced(observed, lengths * observed.sum() / lengths.sum())
    useless = (
        fit.misplaced > 1.2 * MISPLACED
        and chance > 5 * n
        and (fit.misplaced > 0.7 * flat or _behind_trend(fit) > 10)
    )
    found = {}
    if useless or (patterned and fit.misplaced > MISPLACED):
        found["misfit"] = plain(
            """The model does not fit: it misses the counts for whole stretches. With the noise,
            its errors there add up to {{share:.0%}} of the cases. Do not quote the estimates. Fit
            one wave, on a window of dates, or choose another model.""",
            share=fit.misplaced,
        )
        if fit.counted:
            found["misfit"] = plain(
                """The model does not fit: it misses the counts for whole stretches. With the noise,
                its errors there add up to {{share:.0%}} of the sum of the counts. Do not quote the
                estimates. Fit one wave, on a window of dates, or choose another model.""",
                share=fit.misplaced,
            )
        if fit.anchored:
            found["misfit"] += " " + _held_to_the_first()
    elif patterned:
        found["pattern"] = plain(
            """The counts lie above or below the curve for long stretches (neighbouring residuals
            have a correlation of {{r:.2f}}). The intervals assume independent errors, so they
            are too narrow.""",
            r=fit.correlation,
        )
    scatter = residuals @ residuals
    too_wide = scatter > 1.5 * problem.freedom and chdtrc(problem.freedom, scatter) < 1e-3
    if problem.noise == "poisson" and too_wide:
        found["scatter"] = plain(
            """The counts vary {{times:.3g}} times as much as Poisson counts do, so the intervals
            are too narrow. Use the negative binomial.""",
            times=scatter / problem.freedom,
        )
    return found


def _held_to_the_first() -> str:
    return plain(
        """The curve is held to the first count, which may be the cause: try estimating that
        initial value first."""
    )


def _behind_trend(fit: Estimate) -> float:
    """By how much the model's AIC exceeds the broken line's, both with negative binomial noise."""
    days = fit.trend.curve.index
    loss = Likelihood(fit.data[days].to_numpy(), fit.lengths[days].to_numpy())
    model, line = (
        min(loss(curve.to_numpy(), size) for size in np.logspace(-2, 6, 49))
        for curve in (fit.expected[days], fit.trend.curve * fit.lengths[days])
    )
    return 2 * (model - line + len(fit.estimates.keys() - {"size"}) - 2 * len(fit.trend.phases))


def _of_rates(fit: Estimate, problem: Problem, x: np.ndarray) -> dict[str, str]:
    rates = [name for name in problem.names if name in fit.model.rates]
    # New cases among a known number of infected reveal the transmission rate by themselves.
    scaled = problem.counts.kind == "prevalence" or set(problem.names) - {*rates, "size"}
    if len(rates) > 1 and scaled and (found_growth := _pure_growth(problem, x)):
        growth, lead = found_growth
        if fit.anchored and lead > 10:
            text = plain(
                """The model does not fit: plain exponential growth follows the counts clearly
                better. Do not quote the estimates."""
            )
            return {"misfit": f"{text} {_held_to_the_first()}"}
        text = plain(
            """Only the growth rate is determined: {{rate:.3g}} a day, a doubling in
            {{doubling:days}}. Plain exponential growth fits as well as the model, so the data
            cannot separate the rates {{names}}. Fix all but one from other knowledge.""",
            rate=growth,
            doubling=np.log(2) / growth,
            names=", ".join(rates),
        )
        return {"growth": text}
    vague = {name: found for name in rates if (found := fit.profile(name)).wide}
    if not vague:
        return {}
    ranges = "; ".join(
        plain("{{name}} from {{low:.3g}} to {{high:.3g}}", name=name, low=x.low, high=x.high)
        for name, x in vague.items()
    )
    if len(rates) == 1:
        text = plain("The data do not determine the rate: they allow {{ranges}}.", ranges=ranges)
        return {"inseparable": text}
    text = plain(
        """The data cannot separate the rates: they allow {{ranges}}, and perhaps more, with the
        other estimates making up for it. Fix a rate from other knowledge.""",
        ranges=ranges,
    )
    return {"inseparable": text}


def _pure_growth(problem: Problem, x: np.ndarray) -> tuple[float, float] | None:
    """Where an exponential serves as well as the model's curve: its rate, and lead in deviance."""
    counts, fitted = problem.counts, problem.expected(x)
    times = (counts.begins + counts.ends) / 2
    span = times[-1] - times[0]
    times = (times - times.mean()) / span
    if (fitted <= 0).any() or (counts.values > 0).sum() < 3:
        return None

    def curve(line: np.ndarray) -> np.ndarray:
        return counts.lengths * np.exp(np.minimum(np.polyval(line, times), 100))

    line, lead = np.polyfit(times, np.log(fitted / counts.lengths), 1), 0.0
    if np.abs(curve(line) / fitted - 1).max() > 0.03:
        size, best = problem.size(x), problem.loss(fitted, problem.size(x))
        found = minimize(
            lambda line: deviance(problem, problem.loss(curve(line), size), best),
            line,
            method="Nelder-Mead",
        )
        if found.fun > cutoff(problem):
            return None
        line, lead = found.x, -float(found.fun)
    if line[0] <= 0.5:
        return None
    # Where a flat line serves too, not even the growth is known.
    flat = counts.lengths * counts.values.sum() / counts.lengths.sum()
    sizes = [problem.size(x), *([] if problem.size_index is None else np.logspace(-2, 6, 49))]
    level, rising = (min(problem.loss(m, k) for k in sizes) for m in (flat, curve(line)))
    is_rising = deviance(problem, level, rising) > cutoff(problem)
    return (float(line[0] / span), lead) if is_rising else None


def _on_bound(fit: Estimate, name: str, is_misfit: bool) -> str:
    if name == "reporting" and fit.estimates[name] == 1 and not is_misfit:
        if (low := fit.profile(name).low) < 0.9:
            return plain(
                """The estimate of reporting sits on its bound, 1, but its 95% interval reaches
                down to {{low:.2g}}.""",
                low=low,
            )
        return plain("The estimate of reporting sits on its bound, 1: none seem to be missed.")
    return plain(
        """The estimate of {{name}} sits on its bound, {{value:.4g}}: the bound chose that value,
        not the data, and the other estimates depend on it.""",
        name=name,
        value=fit.estimates[name],
    )


def _negative(problem: Problem, x: np.ndarray) -> str:
    if not (names := problem.observer.gone_negative(problem.values(x), problem.counts.ends[-1])):
        return ""
    return plain(
        """In the fitted solution {{names}} went negative: the step is too large for this method.
        Use a smaller step, or the method mickens.""",
        names=", ".join(names),
    )


def _of_search(fit: Estimate) -> dict[str, str]:
    found = {}
    if not np.isfinite(stopped := fit.path["loss"].iloc[-1]):
        found["start"] = plain(
            """The solution overflows at the guess, so the estimates come from a further start.
            With a fixed step, use a smaller one."""
        )
    elif not fit.agrees:
        found["start"] = plain(
            """From its start the optimiser stopped at a loss of {{stopped:.7g}}, which is not the
            minimum. A further start reached {{best:.7g}}, and the estimates come from there.""",
            stopped=stopped,
            best=fit.loss,
        )
    if not fit.converged:
        found["unfinished"] = plain(
            """{{optimizer}} stopped before it had converged. The estimates are the best point
            that was seen.""",
            optimizer=fit.optimizer + (f" [{fit.trouble}]" if fit.trouble else ""),
        )
    if fit.optimizer == "COBYLA (SciPy)":
        found["stand-in"] = plain("NLopt is not installed, so SciPy's COBYLA stood in for it.")
    return found


def _left_out(problem: Problem) -> str:
    counts = problem.counts
    if not counts.left_out:
        return ""
    days = ", ".join(f"{day:.0f}" for day in counts.left_out[:12])
    days += ", …" if len(counts.left_out) > 12 else ""
    if counts.kind == "cumulative":
        return plain(
            """A running total cannot fall, so the fewest rows that mend this are left out (days:
            {{days}}). The increase over each of them is fitted as one longer interval.""",
            days=days,
        )
    return plain("Negative counts are left out of the fit (days: {{days}}).", days=days)
