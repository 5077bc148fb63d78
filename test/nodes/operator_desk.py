"""What the people round an outside car do: send plans and transforms, call services, watch."""

import math
import time

import numpy as np
from ackermann_msgs.msg import AckermannDriveStamped
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Path
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import SetBool
from tf2_msgs.msg import TFMessage

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def until(condition, patience=20.0, doing=lambda: None):
    """Wait for the condition. The patience only ends a test that has failed."""
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        doing()
        time.sleep(0.02)


def ring(radius=3.0, count=80):
    """Poses anticlockwise round (0, radius), from the origin."""
    angles = np.linspace(0, math.tau, count, endpoint=False)
    return np.column_stack([radius * np.sin(angles), radius * (1 - np.cos(angles)), angles])


def poses_from(car, stretches):
    """Poses 5 cm apart from the rear axle on. Each stretch is a signed length and a curvature."""
    poses = [(car.x, car.y, car.yaw)]
    for length, curvature in stretches:
        step = math.copysign(0.05, length)
        for _ in range(round(length / step)):
            (x, y, yaw), turn = poses[-1], step * curvature
            middle = yaw + turn / 2
            poses.append((x + step * math.cos(middle), y + step * math.sin(middle), yaw + turn))
    return np.array(poses)


def write_path(file, poses):
    np.savetxt(file, poses[:, :2], delimiter=",", header="x_m,y_m")
    return str(file)


def write_barrier(folder):
    """A map whose one wall crosses the ring at y = 3, a quarter of the way round."""
    (folder / "map.pgm").write_bytes(b"P5 20 2 255\n" + b"\xff" * 20 + bytes(20))
    (folder / "map.yaml").write_text("{image: map.pgm, resolution: 0.1, origin: [2, 3, 0]}")
    return str(folder / "map.yaml")


def path_message(poses, frame):
    message = Path()
    message.header.frame_id = frame
    for x, y, yaw in np.reshape(poses, (-1, 3)).astype(float).tolist():
        message.poses.append(stamped := PoseStamped())
        stamped.pose.position.x, stamped.pose.position.y = x, y
        stamped.pose.orientation.z = math.sin(yaw / 2)
        stamped.pose.orientation.w = math.cos(yaw / 2)
    return message


class Desk:
    """Uses the car's node, which the car's thread spins."""

    def __init__(self, car):
        node = car.node
        self.level, self.summary, self.values = None, "", {}
        self.planner = node.create_publisher(Path, "plan", LATCHED)
        self._tf = node.create_publisher(TFMessage, "/tf", 10)
        self._static = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._manual = node.create_publisher(AckermannDriveStamped, "manual_drive", 10)
        self._engage = node.create_client(SetBool, "engage")
        self._set = node.create_client(
            SetParametersAtomically, "controller/set_parameters_atomically"
        )
        node.create_subscription(DiagnosticArray, "/diagnostics", self._note, 10)

    def plan(self, poses, frame="map"):
        self.planner.publish(path_message(poses, frame))

    def transform(self, parent, child, x, y, yaw, static=False):
        stamped = TransformStamped(child_frame_id=child)
        stamped.header.frame_id = parent
        stamped.transform.translation.x, stamped.transform.translation.y = x, y
        stamped.transform.rotation.z = math.sin(yaw / 2)
        stamped.transform.rotation.w = math.cos(yaw / 2)
        (self._static if static else self._tf).publish(TFMessage(transforms=[stamped]))

    def steer(self, angle, speed):
        message = AckermannDriveStamped()
        message.drive.steering_angle, message.drive.speed = angle, speed
        self._manual.publish(message)

    def engage(self, wanted=True):
        return self._call(self._engage, SetBool.Request(data=wanted))

    def set(self, values):
        changes = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        return self._call(self._set, SetParametersAtomically.Request(parameters=changes)).result

    def _call(self, client, request):
        until(client.service_is_ready)
        future = client.call_async(request)
        until(future.done)
        return future.result()

    def _note(self, message):
        (status,) = message.status
        self.values = {pair.key: pair.value for pair in status.values}
        self.level, self.summary = ord(status.level), status.message
