"""The field's coarse map, against each heliostat's own values."""

import numpy as np
import pytest

from slantpath.alerting.field_map import FieldMapper, Grid
from slantpath.api.field import FieldClient, Listing
from slantpath.api.v1.field_pb2 import Field, Heliostats
from tests.support.plants import NOON
from tests.support.waiting import eventually


@pytest.mark.parametrize(
    ("east_m", "north_m"), [([30], [40]), ([0, 0, 0], [100, 200, 900]), ([5, 5], [7, 7])]
)
def test_a_field_without_width_or_depth_has_its_cells_where_its_heliostats_are(east_m, north_m):
    range_m = np.hypot(np.hypot(east_m, north_m), 100).tolist()

    grid = Grid.of(Listing(Field(), Heliostats(x_m=east_m, y_m=north_m), range_m))

    places = sorted(set(zip(east_m, north_m, strict=True)))
    assert np.array([cell[:2] for cell in grid.cells]) == pytest.approx(np.array(places), abs=18)
    assert [grid.ring_range_m[cell.ring] for cell in grid.cells] == pytest.approx(
        sorted({*range_m})
    )


def test_each_cell_has_the_loss_of_its_heliostats_and_follows_another_field(local_plant):
    local = local_plant().start()
    local.measure(NOON)
    eventually(lambda: local.processor._updater._level == "instruments")
    with FieldClient(local.plant.address_of("processor")) as client:
        mapper = FieldMapper(client)
        grid, rings = mapper.current()
        heliostats, own = client.heliostats().heliostats, client.transmittances().transmittance

        for cell in grid.cells:
            apart_m = np.hypot(
                *np.subtract([heliostats.x_m, heliostats.y_m], np.c_[list(cell[:2])])
            )
            assert apart_m.min() < 55
            assert rings.transmittance[cell.ring] == pytest.approx(own[apart_m.argmin()], abs=0.005)
        assert mapper.current().grid is grid

        client.load_field(Heliostats(x_m=[0, 0], y_m=[400, 1200]), 300)
        grid, rings = mapper.current()

    assert grid.ring_range_m == pytest.approx([500, np.hypot(1200, 300)])
    assert len(rings.transmittance) == len(grid.cells) == 2
