"""The compiled products with a transition's matrices M (rate, from, to), which are mostly zeros.

`chances` (rate, entry) holds each matrix row by row, or its 2·cells − 1 diagonals where a move's chance does not depend
on the depth. `reach` (rate,) is the longest move that has a chance. Going `onward` M is upper triangular, and going
back it is lower triangular.
"""

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import inner, kernel
from models.lanes import WIDTH, load, plus_product, store, zeros


@inner
def _product(rows: Floats, chances: Floats, reach: Ints, onward: bool, into: Floats) -> None:
    """into (row, to) = Σ over some rates of rows (rate, row, from) · M. Four rows share each load of M."""
    rates, count, cells = rows.shape
    origin, step = (cells - 1, -1) if chances.shape[1] == 2 * cells - 1 else (0, cells)
    for a in range(0, count, 4):
        b, c, d = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
        for tile in range(0, cells, WIDTH):
            y = min(tile, cells - WIDTH)
            sum_a, sum_b, sum_c, sum_d = zeros(), zeros(), zeros(), zeros()
            for k in range(rates):
                for x in range(max(y - reach[k] * onward, 0), min(y + WIDTH + reach[k] * (not onward), cells)):
                    moved = load(chances, (k, origin + step * x + y))
                    sum_a, sum_b = plus_product(sum_a, rows[k, a, x], moved), plus_product(sum_b, rows[k, b, x], moved)
                    sum_c, sum_d = plus_product(sum_c, rows[k, c, x], moved), plus_product(sum_d, rows[k, d, x], moved)
            store(into, (a, y), sum_a)
            store(into, (b, y), sum_b)
            store(into, (c, y), sum_c)
            store(into, (d, y), sum_d)


@kernel
def carry(rows: Floats, weights: Floats, chances: Floats, reach: Ints, onward: bool, into: Floats) -> None:
    """into (rate, row, to) = (rows · weights) · M. One set of `rows` may serve all rates, and `weights` (row, from)
    may be empty."""
    weighed = np.empty((1, *weights.shape))
    for k in range(len(into)):
        own = min(k, len(rows) - 1)
        for row in range(len(weights)):
            for x in range(weights.shape[1]):
                weighed[0, row, x] = rows[own, row, x] * weights[row, x]
        _product(weighed if len(weights) else rows[own : own + 1], chances[k:], reach[k:], onward, into[k])


@kernel
def landed(counts: Floats, chances: Floats, reach: Ints, through: Floats) -> Floats:
    """(row, cell + 1) = Σ over rates of counts (rate, row, cell) · M, and last those that go `through` the wall."""
    rates, rows, cells = counts.shape
    depths = np.empty((rows, cells + 1))
    _product(counts, chances, reach, rates > 0, depths)  # a literal True would compile it a second time
    for row in range(rows):
        leaked = 0.0
        for k in range(rates):
            for x in range(cells):
                leaked += counts[k, row, x] * through[k, x]
        depths[row, cells] = leaked
    return depths
