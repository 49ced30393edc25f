import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

from undercount.reports.maps import value_scale
from undercount.reports.projection import laid_out


def cells(longitudes, latitudes):
    boxes = [shapely.box(x, y, x + 2, y + 2) for x in longitudes for y in latitudes]
    return shapely.segmentize(boxes, 0.2)


@pytest.mark.parametrize("longitudes", [[10, 12], [178, -180]], ids=["plain", "date line"])
def test_areas_are_true_to_the_globe(longitudes):
    shapes = cells(longitudes, range(30, 70, 2))
    flat, moved = laid_out(shapes)
    south, north = np.radians(shapely.bounds(shapes)[:, [1, 3]]).T
    assert_allclose(shapely.area(flat), np.radians(2) * (np.sin(north) - np.sin(south)), 1e-4)
    assert not moved and shapely.union_all(shapely.buffer(flat, 1e-9)).geom_type == "Polygon"


@pytest.mark.parametrize("count", range(1, 18))
def test_rings_stay_closed_whatever_the_number_of_points(count):
    flat, _ = laid_out(cells(np.linspace(0.3, 30.7, count), [47.1]))
    assert shapely.is_closed(shapely.get_exterior_ring(flat)).all()


def test_a_distant_island_is_brought_below_the_mainland():
    flat, moved = laid_out(np.append(cells(range(0, 8, 2), range(42, 50, 2)), cells([55], [-21])))
    mainland, island = shapely.total_bounds(flat[:-1]), flat[-1].bounds
    assert moved and island[3] <= mainland[1] and mainland[0] <= island[0] < mainland[2]


def test_projected_coordinates_are_left_alone():
    shapes = cells([500_000], [4_000_000])
    assert laid_out(shapes)[0] is shapes


@pytest.mark.parametrize(("values", "centre"), [([-1, 4], 0), ([0.98, 1.1], 1), ([3, 9], None)])
def test_colours_diverge_when_the_sign_matters(values, centre):
    colours, norm = value_scale(pd.Series(values), pd.Series(values))
    assert norm.vmin <= values[0] and norm.vmax >= values[1]
    assert colours.name == "viridis" if centre is None else norm(centre) == pytest.approx(0.5)
