"""Whether anybody would obey vtrack's commands, and who else commands the car."""

from collections.abc import Iterator

from vtrack_ros.io import topics
from vtrack_ros.nodes.doctor.observation import Endpoint, Observation, full_name, nodes_of
from vtrack_ros.nodes.doctor.remark import Remark, fault, ok, warning
from vtrack_ros.settings import Settings, TopicSettings

_TWIST = "geometry_msgs/msg/Twist"
_OPTIONS = {  # by which vtrack sends each type to a topic
    topics.DRIVE.type: "--drive-topic {}",
    topics.TWIST.type: "--twist-topic {}",
    _TWIST: "--twist-topic {} --set topics.twist_stamped=false",
}


def examine_commands(seen: Observation, settings: Settings) -> Iterator[Remark]:
    """The listeners of `topics.drive`, or of `topics.twist` if that is set."""
    chosen = settings[TopicSettings]
    outlets = {full_name(chosen.drive): topics.DRIVE.type}
    if chosen.twist:
        outlets[full_name(chosen.twist)] = topics.TWIST.type if chosen.twist_stamped else _TWIST
    ours = _vtracks_nodes(seen)
    listeners = [
        it
        for it in seen.subscriptions
        if it.node not in ours and not it.node.rpartition("/")[2].startswith(topics.ONLOOKERS)
    ]
    addressed = [it for it in listeners if it.topic in outlets]
    obeying = [it for it in addressed if it.type == outlets[it.topic] and not it.demands]
    for it in obeying:
        yield ok("drive", f"{it.node} listens to {it.topic}")
    for it in addressed:
        if it not in obeying:
            yield (warning if obeying else fault)("drive", *_why_deaf(it, outlets[it.topic]))
    if not addressed:
        options = sorted({_option_for(it) for it in listeners if it.type in _OPTIONS})
        remedy = f"Try {'; or '.join(options)}" if options else "Start the car's motor driver"
        yield fault("drive", f"nobody listens to {' or '.join(outlets)}", remedy)
    for topic in sorted({it.topic for it in obeying}):
        if rivals := [it for it in seen.publishers if it.topic == topic and it.node not in ours]:
            count = len(seen.commands.get(topic, []))
            text = f"{nodes_of(rivals)} also publishes on {topic}"
            remedy = "Stop that node, or put a multiplexer between the two and the car"
            yield (fault if count and not seen.controllers else warning)("drive", text, remedy)
    yield from _overrides(seen, obeying, listeners)


def _vtracks_nodes(seen: Observation) -> set[str]:
    """Known by their names, and by the topic on which each says that it is ready."""
    ready = (it.node for it in seen.publishers if it.topic.endswith(f"/{topics.READY.name}"))
    roles = (topics.CONTROLLER, topics.ESTIMATOR, topics.REFERENCE, topics.RECORDER)
    return {node for node in ready if node.rpartition("/")[2] in roles}


def _option_for(listener: Endpoint) -> str:
    return f"{_OPTIONS[listener.type].format(listener.topic)} (for {listener.node})"


def _why_deaf(listener: Endpoint, sent: str) -> tuple[str, str]:
    who = f"{listener.node} listens to {listener.topic}"
    if listener.type == sent:
        text = f"{who} with a QoS that hears nothing of ours: it asks for {listener.demands}"
        return text, "Subscribe with the default QoS: volatile, and without a deadline"
    remedy = f"Make it subscribe to {sent}, or put a relay in between"
    if listener.type in _OPTIONS:
        remedy = f"Use {_option_for(listener)}, and another name for any other topic of commands"
    return f"{who} for the type {listener.type}, but vtrack sends {sent}", remedy


def _overrides(
    seen: Observation, obeying: list[Endpoint], listeners: list[Endpoint]
) -> Iterator[Remark]:
    """A multiplexer has other inputs, of which a joystick's usually has the higher priority."""
    nodes, taken = {it.node for it in obeying}, {it.topic for it in obeying}
    for it in listeners:
        commands = seen.commands.get(it.topic, [])
        if it.node in nodes and it.topic not in taken and len(commands) > 1:
            held = not any(command.speed for _, command in commands)
            yield warning(
                "drive",
                f"{it.node} also gets {'speed 0' if held else 'commands'} on {it.topic}, "
                "which may override vtrack",
                "Hold the joystick's deadman button for autonomous driving (RB on a stock F1TENTH "
                "car), or stop what publishes there",
            )
