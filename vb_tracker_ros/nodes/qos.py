"""Quality of service: the profiles in use, their mismatches, and delivery of a last message."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_policy_name_from_kind

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

_LINGER = 0.5  # seconds; often spent in full, as Fast DDS asks for acknowledgements only every 3


def profile(depth: int, reliable: bool = True, latched: bool = False) -> QoSProfile:
    """Keep the last `depth` messages."""
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )


def linger(publishers: Iterable[Any]) -> None:
    """Give subscribers a moment to get what was last published, before its publisher is destroyed.

    The news that a publisher has gone can overtake its last message, which is then thrown away,
    reliable or not. A topic without subscribers costs no time.
    """
    deadline = time.monotonic() + _LINGER
    for publisher in publishers:
        publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0.0)))


def publisher_events(on_mismatch: Callable[[str], None]) -> Any:
    """Report the policy on which a subscriber asks for more than is offered."""
    return PublisherEventCallbacks(
        incompatible_qos=_naming_policy(on_mismatch), use_default_callbacks=False
    )


def subscription_events(qos: QoSProfile, on_mismatch: Callable[[str], None]) -> Any:
    """The same for a subscription. Best effort matches anyone, and each handler costs time."""
    can_mismatch = qos.reliability == ReliabilityPolicy.RELIABLE
    return SubscriptionEventCallbacks(
        incompatible_qos=_naming_policy(on_mismatch) if can_mismatch else None,
        use_default_callbacks=False,
    )


def _naming_policy(report: Callable[[str], None]) -> Callable[[Any], None]:
    return lambda event: report(qos_policy_name_from_kind(event.last_policy_kind))
