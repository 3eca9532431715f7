"""Gets events from the recognizer to the journal and on to the broker."""

from motionhat.delivery.connection import accepted_device, check_broker
from motionhat.delivery.delivery import Delivery
from motionhat.delivery.publisher import publish_all

__all__ = ["Delivery", "accepted_device", "check_broker", "publish_all"]
