import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros import load_vehicle
from vtrack_ros.vehicle.cornering import steady_cornering
from vtrack_ros.vehicle.single_track import model_of, rates
from vtrack_ros.vehicle.tyres import pacejka, slip_for

SEDAN = load_vehicle("sedan")


@given(
    st.floats(12, 30), st.floats(-6, 6), st.sampled_from([1, -1]), st.sampled_from([0, -SEDAN.lr])
)
def test_steady_cornering_is_an_equilibrium_of_the_model(speed, lateral, direction, point):
    speed, curvature = direction * speed, lateral / speed**2
    steer, sideslip = steady_cornering(SEDAN, speed, curvature, point)
    yaw_rate = speed * curvature
    vy = speed * math.sin(sideslip) - point * yaw_rate
    change = rates(0.0, speed * math.cos(sideslip), vy, yaw_rate, steer, 0.0, model_of(SEDAN))
    assert change[4:] == pytest.approx((0, 0), abs=0.02 * abs(lateral) + 1e-9)


@given(st.floats(-1.2, 1.2), st.floats(1.15, 1.95))
def test_slip_for_inverts_the_tyre_up_to_its_peak(share, shape):
    force = pacejka(slip_for(share, 8e4, 6e3, shape), 8e4, 6e3, shape)
    assert force == pytest.approx(6e3 * min(max(share, -1), 1), abs=1e-6)
