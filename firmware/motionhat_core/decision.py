"""What the device says of its wearer now. Nothing else assigns these fields."""

from .vocabulary import POSTURES, UNKNOWN, VEHICLE, VEHICLES, activity_of

NOTHING_KNOWN = (UNKNOWN, None, None, False)


def meaning_of(label: str, moving: object) -> "tuple[str, str | None, str | None, bool]":
    """The activity, vehicle, posture and `moving` of a state."""
    vehicle = label if label in VEHICLES else None
    return activity_of(label), vehicle, label if label in POSTURES else None, bool(moving)


class Decision:
    """`doubt` is the share of the decision's lead that a rival has used up, from 0 to 100."""

    def decide(
        self,
        meaning: "tuple[str, str | None, str | None, bool]",
        kind: "str | None",
        confidence: int,
        doubt: int,
    ) -> None:
        """`kind` names the vehicle, where the state does not."""
        self.activity, vehicle, self.posture, self.moving = meaning
        self.vehicle = vehicle or (kind if self.activity == VEHICLE else None)
        self.confidence = confidence
        self.doubt = doubt
