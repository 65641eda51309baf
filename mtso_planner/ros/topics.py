"""Topic names and qualities of service."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
CALLS = QoSProfile(depth=200)
"""With the default depth of 10, a burst of calls would be dropped rather than told `busy`."""

Info = Mapping[str, Any]
"""What the middleware knows of a message: who sent it, when, and its number."""

_LONGEST = 64
_MOST_SENDERS = 4096


def path_topic(robot: str) -> str:
    """The relative topic of a robot's path.

    It depends on the name alone, so no restart or change of fleet gives a robot another's topic.
    """
    if len(robot) <= _LONGEST and re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", robot):
        return f"{robot}/path"
    words = re.findall(r"[A-Za-z0-9]+", robot[:_LONGEST])
    if not words or words[0][0].isdigit():
        words.insert(0, "robot")
    return "_".join([*words, hashlib.sha256(robot.encode()).hexdigest()[:8]]) + "/path"


def latched_publisher(node: Node, kind: type, topic: str) -> Publisher:
    # Event handlers would add an entry for each robot to every wait of the executor.
    quiet = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, LATCHED, event_callbacks=quiet)


def any_reliability(depth: int) -> list[QoSProfile]:
    """Best effort hears every publisher, but only a reliable subscription misses nothing."""
    return [
        QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT),
        QoSProfile(depth=depth),
    ]


def subscribe_raw(
    node: Node,
    kind: type,
    topic: str,
    profiles: Sequence[QoSProfile],
    callback: Callable[[bytes, Info], None],
) -> list[Subscription]:
    """Most publishers suit only some of the profiles, so a mismatch is no cause for a warning."""
    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    return [
        node.create_subscription(kind, topic, callback, qos, raw=True, event_callbacks=quiet)
        for qos in profiles
    ]


class Newest:
    """Tells a new message from a copy, or an older one, that came by another subscription."""

    def __init__(self) -> None:
        self._seen: dict[Hashable, tuple[int, int]] = {}

    def is_new(self, info: Info, subject: Hashable = None) -> bool:
        key = subject, str(info.get("publisher_gid"))
        number, sent = info.get("publication_sequence_number") or 0, info["source_timestamp"]
        last = self._seen.get(key)
        # Either alone can fall back: the number on a restart, the time when a clock is set.
        if last is not None and number <= last[0] and sent <= last[1]:
            return False
        self._seen.pop(key, None)
        self._seen[key] = number, sent
        if len(self._seen) > _MOST_SENDERS:
            del self._seen[next(iter(self._seen))]
        return True
