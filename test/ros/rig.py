"""The installed node as a process, with a peer that feeds it streams and listens to it."""

import contextlib

from lifecycle_msgs.msg import Transition
from rcl_interfaces.msg import Parameter as ParameterMessage
from rclpy.parameter import Parameter
from streams import BODY, START, in_order, serialized

from scripts.live import NodeProcess, Peer, unique_namespace
from vb_tracker_ros.output.topics import OUTPUTS, PERSONS
from vb_tracker_ros.stamps import nanoseconds, stamp_of

DETECTIONS_TYPE = "vision_msgs/msg/Detection2DArray"


class Rig:
    def __init__(self, node, peer):
        self.node, self.peer = node, peer
        self.arrays = peer.collect(PERSONS, OUTPUTS[PERSONS])
        self.diagnostics = peer.collect("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")

    def advertise(self, *topics, profile=None):
        for topic in topics:
            type_name = "sensor_msgs/msg/Image" if topic == "image" else DETECTIONS_TYPE
            self.peer.advertise(topic, type_name, profile)

    def send(self, sent, speed=1.0, start=START):
        self.peer.play(
            [
                (s.topic, nanoseconds(s.arrival), serialized(s.message(start)))
                for s in in_order(sent)
            ],
            speed,
        )

    def track(self, sent, speed=1.0, start=START):
        """Send a stream, and return the arrays with its stamps once the last has come."""
        sent, first = list(sent), len(self.arrays)
        stamps = {start + nanoseconds(each.stamp) for each in sent}
        self.send(sent, speed, start)
        self.wait_for(lambda: max(stamps) in map(stamp_of, self.arrays[first:]))
        return [array for array in self.arrays[first:] if stamp_of(array) in stamps]

    def wait_for(self, condition):
        return self.peer.wait_for(condition)

    def logged(self, *words):
        """Wait for a line of the log with all of `words`."""
        return self.wait_for(
            lambda: [line for line in self.node.log.splitlines() if all(w in line for w in words)]
        )

    def status(self, name):
        """Wait for fresh diagnostics, and return one status with its values."""
        full_name = f"{self.peer.node.get_namespace()[1:]}/vb_tracker: {name}"
        self.diagnostics.clear()
        status = self.wait_for(
            lambda: [s for m in self.diagnostics for s in m.status if s.name == full_name][1:]
        )[0]
        return status, {pair.key: pair.value for pair in status.values}

    def transition(self, label):
        step = Transition(id=getattr(Transition, f"TRANSITION_{label.upper()}"))
        return self.peer.call(
            "change_state", "lifecycle_msgs/srv/ChangeState", transition=step
        ).success

    def state(self):
        return self.peer.call("get_state", "lifecycle_msgs/srv/GetState").current_state.label

    def set(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        service = ("set_parameters", "rcl_interfaces/srv/SetParameters")
        return self.peer.call(*service, parameters=parameters).results[0]

    def get(self, name):
        service = ("get_parameters", "rcl_interfaces/srv/GetParameters")
        (value,) = self.peer.call(*service, names=[name]).values
        return Parameter.from_parameter_msg(ParameterMessage(name=name, value=value)).value


@contextlib.contextmanager
def running(parameters=None, topics=(BODY,), arguments=(), connect=True, command=()):
    namespace = unique_namespace()
    with NodeProcess(namespace, parameters, arguments, command) as node, Peer(namespace) as peer:
        rig = Rig(node, peer)
        rig.advertise(*topics)
        try:
            if connect:
                peer.connect()
            yield rig
        finally:
            print(node.log)  # pytest shows it after a failure
        assert node.stop() == 0, node.log
        assert "Traceback" not in node.log


def ids(arrays):
    return {person.id for array in arrays for person in array.persons}


def visible(array):
    return [person.id for person in array.persons if person.state == person.VISIBLE]


def tracks(arrays):
    """Stamps, ids, states and boxes, of rclpy's messages or those of rosbags."""
    return [
        (
            stamp_of(array),
            [(p.id, p.state, *map(_numbers, (p.face, p.body))) for p in array.persons],
        )
        for array in arrays
    ]


def _numbers(box):
    numbers = (box.center.position.x, box.center.position.y, box.size_x, box.size_y)
    return tuple(round(number, 3) for number in numbers)
