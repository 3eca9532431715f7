"""What both `motionhat bundle` and `Hat.publish` choose unless they are told otherwise."""

from motionhat_core.messages.topics import HEARTBEAT_S

NTP_HOST = "pool.ntp.org"
NTP_PORT = 123
OUTBOX_KB = 256
MOST_NETWORKS = 4  # Away from them all, each costs a scan.


def usual_heartbeat_s(profile: str) -> int:
    """For a board that sleeps, it is the longest time between contacts."""
    return 1200 if profile == "swift" else 300 if profile == "frugal" else HEARTBEAT_S
