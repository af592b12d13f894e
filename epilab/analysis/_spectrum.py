"""Eigenvalues whose signs do not come from rounding."""

import numpy as np
from scipy.linalg import matrix_balance
from scipy.sparse.csgraph import connected_components


def spectrum(matrix: np.ndarray) -> np.ndarray:
    """The eigenvalues, with a multiple 0 given as exactly 0.

    Rounding of 1e-16 splits a double 0 into ±1e-8, which reads as a saddle. A matrix's rank is
    not so sensitive, so the zeros are counted by it and taken out first.
    """
    count, labels = connected_components(matrix != 0, connection="strong")
    found: list[complex] = []
    for members in (labels == k for k in range(count)):
        block = matrix_balance(matrix[np.ix_(members, members)], permute=False)[0]
        noise = 1e-14 * np.linalg.norm(block, 2)
        while len(block):
            _left, sizes, right = np.linalg.svd(block)
            if sizes[-1] > noise:
                break
            block = right[:-1] @ block @ right[:-1].T
            found.append(0)
        found.extend(np.linalg.eigvals(block))
    return np.array(found, complex)
