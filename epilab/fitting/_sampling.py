"""Draws from a density in a few dimensions, by four independent ensembles of emcee's walkers."""

from collections.abc import Callable

import numpy as np

Density = Callable[[np.ndarray], np.ndarray]  # the logarithm, for a row of coordinates each
ENSEMBLES = 4
_ROUND, _MOST_ROUNDS = 20, 30  # steps of the warm-up
_TAILS = 5  # degrees of freedom of the independent proposal


def diagnosis(chains: np.ndarray) -> tuple[float, float]:
    """R-hat and ESS of draws by ensemble, step and walker. Only the ensembles are independent."""
    from arviz_stats.base import array_stats

    if not np.isfinite(chains).all() or not np.ptp(chains):
        return np.nan, np.nan
    rhat = array_stats.rhat(chains.reshape(len(chains), -1))
    by_walker = chains.transpose(0, 2, 1).reshape(-1, chains.shape[1])
    return float(rhat), float(min(array_stats.ess(by_walker), chains.size))


def _leap(points: np.ndarray, linear: np.ndarray) -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    """Proposals from a t distribution like the points, with the `linear` columns exponentiated.

    Counts fix differences of rates. In logarithms that valley bends, and its tail would be missed.
    """

    def unbent(x: np.ndarray) -> np.ndarray:
        return np.where(linear, np.exp(x * linear), x)

    size = points.shape[1]
    centre, spread = unbent(points).mean(axis=0), np.atleast_2d(np.cov(unbent(points).T))
    root = np.linalg.cholesky(spread * (1 + 1e-6 * np.eye(size)) + 1e-40 * np.eye(size))
    inverse = np.linalg.inv(root)

    def unlikeliness(x: np.ndarray) -> np.ndarray:
        distance = (((unbent(x) - centre) @ inverse.T) ** 2).sum(axis=1)
        return (_TAILS + size) / 2 * np.log1p(distance / _TAILS) - x @ linear

    def leap(old: np.ndarray, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
        stretch = np.sqrt(_TAILS / random.chisquare(_TAILS, (len(old), 1)))
        new = centre + stretch * random.randn(*old.shape) @ root.T
        is_possible = (new[:, linear] > 0).all(axis=1)
        new[:, linear] = np.log(np.abs(new[:, linear]))
        new = np.where(is_possible[:, None], new, old)
        return new, unlikeliness(new) - unlikeliness(old)

    return leap


class Ensembles:
    """Warms up from the best of each ensemble's own `candidates`, and then samples on demand.

    The coordinates are logarithms, and `rates` marks those of rates.
    """

    def __init__(
        self, density: Density, candidates: list[np.ndarray], rates: np.ndarray, seed: int
    ) -> None:
        self._rates = rates
        self._density, self._generator = density, np.random.default_rng(seed)
        self.walkers = max(32, 6 * candidates[0].shape[1])
        self._states = [self._warmed(each) for each in candidates]
        # An ensemble in a valley that is far less likely than another's would never leave it.
        heights = [np.median(density(each)) for each in self._states]
        for k in np.flatnonzero(heights < np.max(heights) - 15):
            self._states[k] = self._warmed(self._states[int(np.argmax(heights))])

    def _run(self, points: np.ndarray, steps: int, leaps: float) -> tuple[np.ndarray, np.ndarray]:
        """The points and densities by step. `leaps` is the share of independent proposals."""
        import emcee

        size = points.shape[1]
        moves = [
            (emcee.moves.MHMove(_leap(points, np.zeros(size, bool))), leaps / 2),
            (emcee.moves.MHMove(_leap(points, self._rates)), leaps / 2),
            (emcee.moves.DEMove(), 1 - leaps),
        ]
        sampler = emcee.EnsembleSampler(
            len(points), size, self._density, moves=moves, vectorize=True
        )
        sampler.random_state = np.random.RandomState(self._generator.integers(2**32)).get_state()
        with np.errstate(invalid="ignore"):
            sampler.run_mcmc(points, steps, skip_initial_state_check=True)
        return sampler.get_chain(), sampler.get_log_prob()

    def _warmed(self, candidates: np.ndarray) -> np.ndarray:
        """Rounds until the density no longer rises. Walkers left far behind join the others."""
        heights = self._density(candidates)
        best = np.argsort(-heights)[: min(self.walkers, np.isfinite(heights).sum())]
        points = candidates[np.resize(best, self.walkers)]
        before, size = -np.inf, candidates.shape[1]
        points = points + 1e-6 * self._generator.normal(size=points.shape)
        for count in range(_MOST_ROUNDS):
            chain, heights = self._run(points, _ROUND, 0.4)
            points, last = chain[-1], heights[-1]
            lost = last < np.quantile(last, 0.75) - size - 8
            earlier = chain[-1 - self._generator.integers(1, 5)]
            points[lost] = earlier[self._generator.choice(np.flatnonzero(~lost), lost.sum())]
            now = np.median(heights[_ROUND // 2 :])
            if count > 1 and not lost.any() and abs(now - before) < 0.5:
                break
            before = now
        return points

    def sample(self, steps: int, thin: int) -> np.ndarray:
        """Further draws, by ensemble, step, walker and coordinate."""
        chains = [
            self._run(each, steps * thin, 0.7 if thin == 1 else 0.3)[0] for each in self._states
        ]
        self._states = [each[-1] for each in chains]
        return np.array(chains)[:, thin - 1 :: thin]
