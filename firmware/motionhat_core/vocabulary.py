"""The names that events may carry."""

STILL = "still"
WALKING = "walking"
RUNNING = "running"
JUMPING = "jumping"
CYCLING = "cycling"
STAIRS_UP = "stairs_up"
STAIRS_DOWN = "stairs_down"
ELEVATOR_UP = "elevator_up"
ELEVATOR_DOWN = "elevator_down"
VEHICLE = "vehicle"
UNKNOWN = "unknown"

STAIRS = (STAIRS_UP, STAIRS_DOWN)
ELEVATORS = (ELEVATOR_UP, ELEVATOR_DOWN)
STEPPING = (WALKING, RUNNING) + STAIRS
ACTIVITIES = (STILL, WALKING, RUNNING, JUMPING, CYCLING) + STAIRS + ELEVATORS + (VEHICLE, UNKNOWN)
VEHICLES = ("car", "bus", "tram", "train", "subway")
ROAD = "road"
RAIL = "rail"
POSTURES = ("sitting", "standing", "lying")


def activity_of(label: str) -> str:
    """The activity under a recording's label: a bus is a vehicle, sitting is still."""
    if label in VEHICLES:
        return VEHICLE
    return STILL if label in POSTURES else label


def mode_of(label: str) -> str:
    """The activity under a label, with stairs as walking."""
    return WALKING if label in STAIRS else activity_of(label)


def family_of(vehicle: "str | None") -> "str | None":
    """Road or rail, for a kind of vehicle; None for None."""
    if vehicle is None:
        return None
    return ROAD if vehicle == "car" or vehicle == "bus" else RAIL


def is_word(text: str, longest: int) -> bool:
    """Only ASCII letters, digits, `_` and `-`: nothing that a topic or a template acts on."""
    return 0 < len(text) <= longest and all(
        char < "{" and (char.isalpha() or char.isdigit() or char in "_-") for char in text
    )
