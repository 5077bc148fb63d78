import numpy as np
import pytest
from scipy.spatial import KDTree

from vtrack_ros import load_path
from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
VALET = "valet_parking/Solution_Case1.csv"
LOGS = ["f1tenth_labs_shineyruan/levine_pf.csv", "platooning_f1tenth/porto_waypoints.csv"]


@pytest.mark.parametrize(
    ("name", "length", "closed"),
    [
        ("tumftm/racelines/Monza.csv", 5758, True),
        ("tumftm/tracks/Norisring.csv", 2296, True),
        ("f1tenth_racetracks/Oschersleben_raceline.csv", 250, True),
        ("f1tenth_gym/example_waypoints.csv", 156, True),
        ("autoware_mini/waypoints_erm.csv", 424, False),
        ("wayp_plan_tools/example01.csv", 55, False),
        ("aichallenge/raceline_awsim_30km.csv", 354, True),
        ("epfl_formula_student/skidpad_center_line.csv", 264, False),
        (VALET, 15, False),
        ("f1_circuits/mc-1929.geojson", 3327, True),
        ("gpxpy/around-visnjan-with-car.gpx", 2736, False),
        # Its positions are rounded to 0.1 m. That staircase measures 235 m; end to end it is 201.
        ("genesis_gps/acc_azera_gps_waypoints.csv", 202, False),
        ("autoware_tools_bag/bag_ego_trajectory.db3", 167, False),
        ("fastsim/wltc_3b.csv", 23266, False),
        ("evo/KITTI_00_ORB.txt", 3704, False),
        ("evo/georeferenced.tum", 1166, False),
        ("evo/nav2_turtlebot.mcap", 34, False),
        ("race_stack/global_waypoints.json", 22.5, True),
        ("mavsdk/example-mission.plan", 256, False),
        ("sparkfun_avc/sparkfun-avc-2016.kml", 177, False),
        ("deepracer/reinvent_base.npy", 15.8, True),
    ],
)
def test_length_and_shape(shared_data, name, length, closed):
    path = load_path(shared_data / name)
    assert (path.length, path.closed) == (pytest.approx(length, rel=0.02), closed)
    # The parked car shunts at its end, and the trip begins by backing out.
    assert len(path.cusps) == {"valet_parking": 2, "gpxpy": 1}.get(name.partition("/")[0], 0)


@pytest.mark.parametrize("name", LOGS)
def test_logged_laps_are_driven_closely_and_calmly(shared_data, name):
    file = shared_data / name
    scenario = load_scenario(
        path=file, vehicle="f1tenth", controller="ltv_mpc", settings={"speed.max": 2}
    )
    run = run_direct(scenario)
    logged = KDTree(np.loadtxt(file, delimiter=",")[:, :2])
    assert (scenario.path.cusps, run.verdict.completed) == ([], True)
    assert logged.query(np.column_stack([run.trace["x"], run.trace["y"]]))[0].max() < 0.3
    assert metrics_of(run)["steer_rate_rms"] < 0.15 * scenario.vehicle.max_steer_rate


@pytest.mark.parametrize("controller", ["ltv_mpc", "ls_mppi"])
def test_parking_ends_on_the_goal_pose(shared_data, tmp_path, controller):
    (tmp_path / "car.yaml").write_text("{mass: 1500, lf: 1.3, lr: 1.5, max_steer: 0.75}")
    scenario = load_scenario(
        path=shared_data / VALET,
        vehicle=tmp_path / "car.yaml",
        controller=controller,
        settings={"path.point": "rear_axle"},
    )
    run = run_direct(scenario)
    x, y, yaw, vx = (run.trace[key][-1] for key in ("x", "y", "yaw", "vx"))
    goal = np.loadtxt(shared_data / VALET, skiprows=1)[-1, 1:4]
    assert (run.verdict.completed, vx) == (True, pytest.approx(0, abs=1e-3))
    assert np.hypot(x - 1.5 * np.cos(yaw) - goal[0], y - 1.5 * np.sin(yaw) - goal[1]) < 0.15
    assert abs(np.degrees(yaw - goal[2])) < 3


def test_the_skidpad_is_driven_circle_by_circle(shared_data):
    file = shared_data / "epfl_formula_student/skidpad_center_line.csv"
    run = run_direct(load_scenario(path=file, controller="ltv_mpc"))
    sides = np.sign(run.trace["x"][np.abs(run.trace["x"]) > 18])
    passes = np.diff(run.trace["t"][np.abs(run.trace["x"]) > 18], prepend=-9) > 1
    assert (sides[passes].tolist(), run.verdict.completed) == ([1, 1, -1, -1], True)
