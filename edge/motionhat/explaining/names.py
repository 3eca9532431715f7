"""What each feature of `layout.py` measures, in words."""

from motionhat_core.features import layout

_BANDS = ("0.3-0.7", "0.7-1.4", "1.4-2.8", "2.8-5.6", "5.6-11")
_SIGNALS = [
    f"{way} motion at {band} Hz" for way in ("vertical", "horizontal") for band in _BANDS
] + [
    "vertical motion",
    "horizontal motion",
    "turning",
    "drift of the angle",
    "change of weight",
    "strongest push upwards",
    "deepest drop",
    "sway in time with the bounce",
    "unevenness of the bounce",
    "unevenness of the stride",
    "period of the bounce",
    "period of the stride",
    "time in the air",
    "share of time pushed upwards",
]
_STEADINESS = (
    "calmest moment",
    "bursts",
    "sideways motion",
    "wander of the angle",
    "one-way motion",
)
_VIEWS = (", this second", ", last 3 s", ", last 20 s", ", lasting low", ", variation")
_CLIMBS = [f"over {seconds} s" for seconds in (1, 2, 4, 8)]
_CLIMBS += ["kept for 2 s", "kept for 3 s", "(median of 5 s)", "per step"]
_OF_A_MINUTE = (0, 1, 2, 4, layout.HORIZONTAL_BANDS + 1, layout.HORIZONTAL, layout.TURN)
_STEPS = ["size of the steps", "unevenness of the steps", "step rate"]

NAMES = (
    [signal + view for view in _VIEWS for signal in _SIGNALS]
    + ["nothing", "time since calm or vigour began", "cadence"]
    + ["vertical speed, as felt", "vertical push"]
    + ["fall of pressure " + climb for climb in _CLIMBS]
    + ["roughness of the pressure"]
    + ["GPS speed", "recent top speed", "change of GPS speed", "age of the GPS fix"]
    + [signal + view for view in _VIEWS for signal in _STEADINESS]
    + [f"seconds with a turn of {degrees} degrees" for degrees in (3, 9)]
    + [f"seconds with vertical motion over {mg} mg" for mg in (10, 17, 33)]
    + [_SIGNALS[signal] + ", last minute" for signal in _OF_A_MINUTE]
    + [name + ", last 12 s" for name in _STEPS]
    + ["unevenness of the stride, last 10 s", "period of the stride, last 10 s"]
    + ["time since the climb began", "push before the climb", "noise around that push"]
    + ["calm before the climb", "push for the speed of the climb", "nothing"]
    + _STEPS
    + ["misfit of step rate and vigour", "even steps in a row", "time motionless"]
    + ["rate of climb " + climb for climb in _CLIMBS]
    + ["rate of climb, fitted over 8 s"]
)
