"""From linear pieces to an image of their values."""
import numpy as np

from . import Array
from .snapshot import Pieces

# With a tetrahedron's corners sorted by height: how many lie below a plane, and the edges that a triangle of the
# section has its corners on.
SECTIONS = [(1, [(0, 1), (0, 2), (0, 3)]), (3, [(0, 3), (1, 3), (2, 3)]),
            (2, [(0, 2), (0, 3), (1, 3)]), (2, [(0, 2), (1, 3), (1, 2)])]


def section(tetrahedra: Pieces, axis: int, position: float) -> Pieces:
    """The triangles in which a plane meets the tetrahedra."""
    below = (tetrahedra.corners[..., axis] < position).sum(axis=1)
    triangles, cells = [], []
    for count, edges in SECTIONS:
        corners = tetrahedra.corners[below == count]
        corners = np.take_along_axis(corners, corners[..., axis].argsort(axis=1)[..., None], axis=1)
        low, high = (corners[:, list(ends)] for ends in zip(*edges))
        share = (position - low[..., axis]) / (high[..., axis] - low[..., axis])
        triangles.append(low + share[..., None] * (high - low))
        cells.append(tetrahedra.cells[below == count])
    return Pieces(np.concatenate(triangles), np.concatenate(cells))


def rasterise(triangles: Pieces, axes: list[int], lower: Array, upper: Array, size: Array) -> tuple[Array, Array]:
    """Returns the variables as [variable, row, column], NaN off the mesh, and each pixel's cell, -1 off the mesh."""
    image = np.full((size[1], size[0], triangles.corners.shape[2] - 3), np.nan)
    cells = np.full((size[1], size[0]), -1)
    corners = (triangles.corners[..., axes] - lower) / (upper - lower) * size - 0.5  # pixel centres are whole numbers
    sides = corners[:, 1:] - corners[:, :1]
    area = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]
    first = np.maximum(np.ceil(corners.min(axis=1) - 1e-6), 0).astype(int)
    extent = np.maximum(np.minimum(np.floor(corners.max(axis=1) + 1e-6), size - 1).astype(int) - first + 1, 0)
    counts = extent.prod(axis=1) * (np.abs(area) > 1e-12)

    # Try every pixel of each triangle's bounding box, about a million at a time.
    breaks = np.flatnonzero(np.diff(np.cumsum(counts) // 2**20)) + 1
    for batch in np.split(np.arange(len(counts)), breaks):
        owner = np.repeat(batch, counts[batch])
        index = np.arange(len(owner)) - np.repeat(np.cumsum(counts[batch]) - counts[batch], counts[batch])
        pixel = first[owner] + np.column_stack([index % extent[owner, 0], index // extent[owner, 0]])
        offset, side = pixel - corners[owner, 0], sides[owner]
        s = (offset[:, 0] * side[:, 1, 1] - offset[:, 1] * side[:, 1, 0]) / area[owner]
        t = (offset[:, 1] * side[:, 0, 0] - offset[:, 0] * side[:, 0, 1]) / area[owner]
        weights = np.column_stack([1 - s - t, s, t])
        inside = weights.min(axis=1) > -1e-6
        owner, (column, row) = owner[inside], pixel[inside].T
        image[row, column] = np.einsum("pc,pcv->pv", weights[inside], triangles.corners[owner, :, 3:])
        cells[row, column] = triangles.cells[owner]
    return np.moveaxis(image, 2, 0), cells
