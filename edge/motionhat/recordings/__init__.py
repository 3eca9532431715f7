"""Reading recordings, a second at a time."""

from motionhat.portable.second import Second, feed_second
from motionhat.recordings.files import find_recordings
from motionhat.recordings.options import ReadOptions
from motionhat.recordings.reader import Recording, open_recording

__all__ = ["ReadOptions", "Recording", "Second", "feed_second", "find_recordings", "open_recording"]
