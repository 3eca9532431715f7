"""What came before and after a knock, as bytes that do not depend on how the device is worn."""

from ..features.motion import root_of
from ..native import const, micropython, ptr8, ptr16, ptr32
from .knocks import FRAMES, LIMIT_MG

# Spans of frames, counted from 100 before the knock.
SPANS = bytes((25, 65, 65, 85, 85, 98, 98, 103, 103, 125, 125, 150, 150, 200, 200, 250))
_SPANS = const(8)
COUNT = const(5 * _SPANS)
SCRATCH = const(3)


@micropython.viper
def measure(ring: ptr16, place: int, spans: ptr8, first: ptr32, values: ptr8):  # type: ignore[no-untyped-def]
    limit = int(LIMIT_MG)
    for span in range(_SPANS):
        sum_x = sum_y = sum_z = total = change = most = last = 0
        least = 8000
        count = spans[2 * span + 1] - spans[2 * span]
        for frame in range(count):
            at = place + 4 * (spans[2 * span] + frame - 100) & 4 * int(FRAMES) - 1
            x = ring[at] - 32768
            y = ring[at + 1] - 32768
            z = ring[at + 2] - 32768
            x = limit if x > limit else x if x > 0 - limit else 0 - limit
            y = limit if y > limit else y if y > 0 - limit else 0 - limit
            z = limit if z > limit else z if z > 0 - limit else 0 - limit
            sum_x += x
            sum_y += y
            sum_z += z
            x = int(root_of(x * x + y * y + z * z))
            total += x
            most = x if x > most else most
            least = x if x < least else least
            if frame:
                change += x - last if x > last else last - x
            last = x
        x = sum_x // count
        y = sum_y // count
        z = sum_z // count
        last = int(root_of(x * x + y * y + z * z)) + 1
        x = (x << 7) // last + 128
        y = (y << 7) // last + 128
        z = (z << 7) // last + 128
        if not span:
            first[0] = x
            first[1] = y
            first[2] = z
        x -= first[0]
        y -= first[1]
        z -= first[2]
        values[5 * span] = int(root_of(x * x + y * y + z * z)) * 7 >> 3
        values[5 * span + 1] = total // count >> 5
        values[5 * span + 2] = most >> 5
        values[5 * span + 3] = least >> 5
        values[5 * span + 4] = int(root_of(change // count * 8 + 200))
