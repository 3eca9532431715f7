"""What both `motionhat bundle` and `Hat.publish` choose unless they are told otherwise."""

from motionhat_core.messages.topics import HEARTBEAT_S

NTP_HOST = "pool.ntp.org"
NTP_PORT = 123
OUTBOX_KB = 256


def usual_heartbeat_s(profile: str) -> int:
    """In the frugal profile it is also the time between batches."""
    return 300 if profile == "frugal" else HEARTBEAT_S
