"""Where a device's OwnTracks location is retained, and how to know one that it left there."""

import json

from motionhat_core.messages.topics import valid_device

_OUR_FIELDS = {"_type", "lat", "lon", "tst", "tid", "motionactivities"}
_OPTIONAL_FIELDS = {"alt", "acc", "vel"}


def location_topic(user: str, device: str) -> str:
    return f"owntracks/{user}/{device}"


def is_our_location(topic: str, payload: bytes, device: str) -> bool:
    """False for that of a phone with the same name, as the app sends further fields."""
    try:
        user = topic.split("/")[1]
        fields = json.loads(payload).keys() - _OPTIONAL_FIELDS
    except (ValueError, LookupError, AttributeError, RecursionError):
        return False
    return valid_device(user) and topic == location_topic(user, device) and fields == _OUR_FIELDS
