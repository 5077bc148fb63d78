"""The graph's topics. Publishers, subscribers, the recorder and the bag reader all go by these."""

from dataclasses import dataclass, replace

PLANT, REFERENCE, ESTIMATOR = "plant", "reference", "estimator"
CONTROLLER, RECORDER = "controller", "recorder"
DOCTOR = "vtrack_doctor"
ONLOOKERS = ("_ros2cli", "rosbag2_recorder", "rviz", "rqt_", "plotjuggler", DOCTOR)
"""How the names begin of nodes that listen to commands, but move nothing."""

MAP_FRAME, BASE_FRAME = "map", "base_link"

DEPTH = 200
"""Messages that a publisher keeps. Lockstep never runs further ahead of the recorder than this."""


@dataclass(frozen=True)
class Topic:
    """A topic, the node that writes it and the nodes that cannot do without it.

    A `latched` topic keeps its last message for late subscribers. One that is not `reliable` is
    read best-effort, which hears publishers of both kinds.
    """

    name: str
    type: str
    writer: str | None = None
    readers: tuple[str, ...] = ()
    latched: bool = False
    reliable: bool = True

    @property
    def depth(self) -> int:
        """Length of the publisher's history."""
        return 1 if self.latched else DEPTH

    def from_outside(self) -> "Topic":
        """The same topic, written by a program whose QoS we do not know."""
        return replace(self, reliable=False)


_DRIVE = "ackermann_msgs/msg/AckermannDriveStamped"
_ODOMETRY = "nav_msgs/msg/Odometry"
_DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"

CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", PLANT, (RECORDER,))
TF = Topic("/tf", "tf2_msgs/msg/TFMessage", PLANT, (RECORDER,))
ODOM = Topic("odom", _ODOMETRY, PLANT, (ESTIMATOR, RECORDER))
GROUND_TRUTH = Topic("ground_truth", _ODOMETRY, PLANT, (RECORDER,))
JOINT_STATES = Topic("joint_states", "sensor_msgs/msg/JointState", PLANT, (RECORDER,))
VERDICT = Topic("verdict", _DIAGNOSTICS, PLANT, (RECORDER,), latched=True)
ODOM_FILTERED = Topic("odom_filtered", _ODOMETRY, ESTIMATOR, (CONTROLLER, RECORDER))
PATH = Topic("path", "nav_msgs/msg/Path", REFERENCE, (RECORDER,), latched=True)
TRAJECTORY = Topic(
    "trajectory",
    "trajectory_msgs/msg/MultiDOFJointTrajectory",
    REFERENCE,
    (CONTROLLER, RECORDER),
    latched=True,
)
DRIVE = Topic("drive", _DRIVE, CONTROLLER, (PLANT, ESTIMATOR, RECORDER))
TWIST = Topic("twist", "geometry_msgs/msg/TwistStamped", CONTROLLER)  # named by topics.twist
PEDALS = Topic("pedals", "sensor_msgs/msg/Joy", CONTROLLER, (PLANT, ESTIMATOR, RECORDER))
CONTROL_STEP = Topic("control_step", _DIAGNOSTICS, CONTROLLER, (RECORDER,))
DIAGNOSTICS = Topic("/diagnostics", _DIAGNOSTICS, CONTROLLER, (RECORDER,))
PREDICTED_PATH = Topic("predicted_path", "nav_msgs/msg/Path", CONTROLLER)
MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray")
READY = Topic("ready", "std_msgs/msg/String", latched=True)
RECORDED_UNTIL = Topic("recorded_until", "builtin_interfaces/msg/Time", RECORDER, (PLANT,))
NO_ODOM = Topic("no_odom", "std_msgs/msg/Empty", PLANT, (ESTIMATOR,))
NO_ESTIMATE = Topic("no_estimate", "std_msgs/msg/String", ESTIMATOR, (CONTROLLER,))
MAX_COMMAND_GAP = Topic("max_command_gap", "std_msgs/msg/Float64", latched=True)
SCENARIO = Topic("scenario", "std_msgs/msg/String", latched=True)  # in the bag only

SCAN = Topic("scan", "sensor_msgs/msg/LaserScan", PLANT, (CONTROLLER,))
MAP = Topic("map", "nav_msgs/msg/OccupancyGrid", latched=True)
GIVEN_MAP = replace(MAP, name="given_map")  # for displays, where `map` is an outside car's own

PLAN = Topic("plan", "nav_msgs/msg/Path")
MANUAL_DRIVE = Topic("manual_drive", _DRIVE, reliable=False)
TF_STATIC = Topic("/tf_static", TF.type, latched=True)
INITIAL_POSE = Topic("/initialpose", "geometry_msgs/msg/PoseWithCovarianceStamped", reliable=False)
ENGAGE = "engage"  # the controller's std_srvs/SetBool
RETRY = "retry"  # the controller's std_srvs/Trigger
FOLLOW_PATH = "follow_path"  # the reference's nav2_msgs/action/FollowPath

EVERY_STEP = (CLOCK, TF, GROUND_TRUTH, JOINT_STATES, DRIVE, CONTROL_STEP)
_ALWAYS_RECORDED = (ODOM_FILTERED, PEDALS, DIAGNOSTICS, PATH, TRAJECTORY, VERDICT)
RECORDED = (*EVERY_STEP, ODOM, *_ALWAYS_RECORDED)
RECORDED_OUTSIDE = (
    *(ODOM.from_outside(), TF.from_outside(), TF_STATIC, MANUAL_DRIVE, DRIVE, CONTROL_STEP),
    *_ALWAYS_RECORDED,
)
