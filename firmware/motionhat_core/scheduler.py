"""Decides, once a second, which sensors need power.

A pure state machine: it reads the recognizer's attributes and rewrites one `Plan` in place.
Time is the count of `update` calls. A name that ends in `_at` holds the last second in which
something was so; that costs less each second than a counter would. Most seconds only note what they
saw: the plan is worked out again after a change, and otherwise every few seconds. Nothing is
allocated.
"""

from .native import TYPE_CHECKING, const
from .vocabulary import CYCLING, STILL, UNKNOWN, VEHICLE, WALKING

if TYPE_CHECKING:
    from .recognizer import Recognizer

PROFILES = ("accurate", "balanced", "frugal", "swift")
WAKE_THRESHOLD_MG = const(64)

# The columns of a profile's row. docs/power.md describes each.
_STEADY_AFTER_S = const(0)
_STEADY_BAROMETER_MS = const(1)
_SLEEP_AFTER_S = const(2)
_QUIET_MG = const(3)
_SETTLED_S = const(4)
_LONGEST_SLEEP_S = const(5)
_UNWATCHED_SLEEP_S = const(6)
_RIDE_SLEEP_S = const(7)
_GPS_PAUSE_S = const(8)
_GPS_MS_A_SECOND = const(9)
_BALANCED = (8, 500, 4, 20, 240, 60, 8, 7, 60, 4)
_ROWS = (
    (30, 250, 20, 12, 1800, 10, 3, 0, 15, 250),  # accurate
    _BALANCED,
    (4, 1000, 2, 30, 60, 300, 20, 15, 180, 1),  # frugal
    _BALANCED,  # swift differs from it only in the use of a radio
)

_SMOOTH_ACTIVITIES = (STILL, WALKING, CYCLING, VEHICLE)
_FULL_RATE_HZ = const(50)
_FULL_BAROMETER_MS = const(250)
_SLOW_BAROMETER_MS = const(1000)
_FIRST_SLEEP_S = const(3)
_DOUBTFUL = const(50)
_RIDE_SETTLING_TIMES = const(4)
_BRISK_MG = const(150)
_LIFT_CPA = const(1200)  # a metre of height
_LIFT_DOORS_S = const(15)
_LONGEST_STOP_S = const(120)
_HOT_SEARCH_S = const(12)
_COLD_SEARCH_S = const(45)
_FIXES_WANTED = const(3)
_GPS_RESERVE_MS = const(120_000)
_WHEELED_CMPS = const(267)  # 9.6 km/h: nobody strolls this fast
_BRAKING_CMPS2 = const(150)
_RIDE_KNOWN_S = const(20)
_RIDE_SLEEP_AFTER_S = const(120)  # the kind of vehicle is learned from the first pulls
_LISTEN_S = const(3)
_REPLAN_S = const(4)
# A doubted motion detector is tried after this much brisk motion, by when a walk has been told.
_TRIAL_AFTER_S = const(6)
_TRIAL_S = const(3)
_BOX_SLEEP_S = const(10)
_BOX_ROLLING_CMPS = const(100)


class Plan:
    """What each sensor should do. A new plan keeps everything on."""

    def __init__(self, model_rate_hz: int = 25) -> None:
        # Twice the usual rate lets the resampler reject aliases. Slow models want it slow.
        fast = _FULL_RATE_HZ // 2 <= model_rate_hz < _FULL_RATE_HZ
        self.accel_rate_hz = _FULL_RATE_HZ if fast else model_rate_hz
        self.wake_on_motion = False
        self.barometer_period_ms = _FULL_BAROMETER_MS if model_rate_hz > 1 else _SLOW_BAROMETER_MS
        self.gps_on = True


class Scheduler:
    """Keeps `plan` in step with what the recognizer sees, to save power.

    `fixed` is a box in a vehicle; `tracking` keeps GPS on while travelling, for positions.
    """

    def __init__(
        self,
        profile: str = "balanced",
        model_rate_hz: int = 25,
        fixed: bool = False,
        tracking: bool = False,
    ) -> None:
        self.set_profile(profile)
        self.plan = plan = Plan(model_rate_hz)
        self._full_hz = plan.accel_rate_hz
        self._full_ms = plan.barometer_period_ms
        self._model_hz = model_rate_hz
        self._may_sleep = model_rate_hz > 1  # at 1 Hz, sampling is as cheap as watching
        self._wake_line = False
        self._fixed = fixed
        self._tracking = tracking
        self._activity = UNKNOWN
        self._idle = self._detector_proven = self._detector_doubted = self._on_trial = False
        self._brisk_s = self._replan_at = self._rationed_at = 0
        self.missed_wakes = self._level_cpa = self._now = self._settled_at = 0
        self._changed_at = self._doubted_at = self._active_at = self._gps_switched_at = 0
        self._quiet_s = self._awake_s = self._last_sleep_s = self._sleep_s = self._fixes = 0
        self._search_s = _COLD_SEARCH_S
        self._allowance_ms = _GPS_RESERVE_MS

    def set_profile(self, profile: str) -> None:
        if profile not in PROFILES:
            raise ValueError("the profile must be accurate, balanced, frugal or swift")
        self.profile = profile
        self._row = _ROWS[PROFILES.index(profile)]
        self._replan_at = 0

    def keep_sampling(self, wake_line: bool = False) -> None:
        """For falls: at the full rate, since a slower one blunts an impact, and without sleep.

        With a `wake_line` that wakes the host at once, it sleeps at rest while the chip's motion
        detector is known to work.
        """
        self._may_sleep = False
        self._wake_line = self._on_trial = wake_line
        if self._full_hz < _FULL_RATE_HZ:
            self._full_hz = _FULL_RATE_HZ
        self._model_hz = self._full_hz
        self.wake()

    def wake(self) -> None:
        """The chip saw motion, or the caller needs samples. It holds until the next `update`."""
        if self.plan.wake_on_motion:
            self._detector_proven = True
            self._detector_doubted = self._on_trial = False
        self._last_sleep_s = self._quiet_s = self._awake_s = self._sleep_s = self._brisk_s = 0
        self._plan_rates()

    def update(self, state: "Recognizer") -> None:
        """Call after every second, rested ones too."""
        self._now = now = self._now + 1
        if self._last_sleep_s and not self._sleep_s:
            self._check_sleep(state)
        if state.activity != self._activity:
            self._begin(state.activity)
        if state.doubt >= _DOUBTFUL:
            self._doubted_at = self._replan_at = now
        if not self._idle or state.motion_mg >= _BRISK_MG:
            self._active_at = now
        if self._fixed:
            self._follow_box(state)
        elif self._on_trial and self._try_detector(state):
            self._replan_at = now
        elif self._idle:
            self._follow_rest(state)
        elif self._activity == VEHICLE and now - self._changed_at >= _RIDE_SLEEP_AFTER_S:
            self._follow_ride(state)
        if now >= self._replan_at:
            self._replan(state)

    def _begin(self, activity: str) -> None:
        settling_s = self._row[_SETTLED_S]
        if self._activity == VEHICLE or self._activity == UNKNOWN:
            settling_s *= _RIDE_SETTLING_TIMES  # this rest may be a smooth stretch of a ride
        self._activity = activity
        self._idle = activity == STILL
        self._changed_at = self._doubted_at = self._replan_at = self._now - 1
        self._settled_at = self._changed_at + settling_s
        if self._sleep_s:
            self._sleep_s = self._brisk_s = 0
        self._last_sleep_s = self._quiet_s = self._level_cpa = 0

    def _check_sleep(self, state: "Recognizer") -> None:
        """The timer has ended a sleep. Motion now may have been missed, or have only just begun.

        Some clones have no motion detector. So sleeps stay short until it next reports motion,
        and unless it has done so since the last such doubt, it is put on trial.
        """
        if state.measured and state.motion_mg >= _BRISK_MG:
            self._on_trial = self._wake_line or not self._detector_proven
            self._detector_proven = False
            self._detector_doubted = True
            self._brisk_s = 0

    def _try_detector(self, state: "Recognizer") -> bool:
        """Sleep in the middle of brisk motion, which `wake` should end. True during that sleep."""
        if self._brisk_s == _TRIAL_AFTER_S and self._sleep_s:
            self._sleep_s -= 1
            if state.measured:  # The samples come from something that does not sleep.
                self._sleep_s = self._brisk_s = 0
            return True
        if state.measured:
            self._brisk_s = self._brisk_s + 1 if state.motion_mg >= _BRISK_MG else 0
            if self._brisk_s == _TRIAL_AFTER_S:
                self._sleep_s = _TRIAL_S
                return True
            if self._brisk_s > _TRIAL_AFTER_S:
                self.missed_wakes += 1
                self._on_trial = False
        return False

    def _follow_box(self, state: "Recognizer") -> None:
        """A box sleeps only when parked: pulling away is too gentle for a motion detector."""
        self._replan_at = now = self._now
        if state.doubt or _speed_cmps(state) >= _BOX_ROLLING_CMPS or self.profile == "accurate":
            self._active_at = now
        if now - self._active_at < _LONGEST_STOP_S:
            self._sleep_s = self._awake_s = 0
        elif self._sleep_s:
            self._sleep_s -= 1
        elif state.measured and self._may_sleep:
            self._awake_s += 1
            if self._awake_s >= _LISTEN_S:
                self._sleep_s = _BOX_SLEEP_S
                self._awake_s = 0

    def _follow_rest(self, state: "Recognizer") -> None:
        # A lift or a smooth train may start without tripping the chip's threshold.
        pressure_cpa = state.pressure_cpa
        carried = state.speed_cmps > _WHEELED_CMPS and state.speed_age_s < 2
        if not -_LIFT_CPA <= pressure_cpa - self._level_cpa <= _LIFT_CPA:
            carried = carried or (pressure_cpa > 0 and self._level_cpa > 0)
            self._level_cpa = pressure_cpa
        if self._sleep_s:
            self._sleep_s -= 1
            if carried:
                self._sleep_s = self._last_sleep_s = 0
            if not self._sleep_s:
                self._replan_at = 0
        elif state.measured and (self._may_sleep or (self._wake_line and self._detector_proven)):
            if not carried and self._is_quiet(state):
                self._sleep_at_rest()
            else:
                self._quiet_s = self._last_sleep_s = 0

    def _is_quiet(self, state: "Recognizer") -> bool:
        now = self._now
        # After a long rest, small motion is unlikely to be the start of a ride.
        quiet_mg = WAKE_THRESHOLD_MG if now >= self._settled_at else self._row[_QUIET_MG]
        return (
            state.motion_mg < quiet_mg
            and self._doubted_at < now
            # A rival needs many seconds to use up a long lead, and gets none in a sleep.
            and state.likeliest == STILL
            # Sleep would miss the push with which a lift starts.
            and not (state.pressure_cpa and now - self._changed_at < _LIFT_DOORS_S)
        )

    def _sleep_at_rest(self) -> None:
        """After each quiet check, sleep three times as long as the last time."""
        row = self._row
        self._quiet_s += 1
        settled = self._now >= self._settled_at
        if self._last_sleep_s or settled or self._quiet_s >= row[_SLEEP_AFTER_S]:
            sleep_s = self._last_sleep_s * 3 or _FIRST_SLEEP_S
            longest_s = row[_UNWATCHED_SLEEP_S if self._detector_doubted else _LONGEST_SLEEP_S]
            self._sleep_s = self._last_sleep_s = sleep_s if sleep_s < longest_s else longest_s
            self._quiet_s = self._replan_at = 0

    def _follow_ride(self, state: "Recognizer") -> None:
        speed_cmps = _speed_cmps(state)
        stopping = 0 <= speed_cmps <= _WHEELED_CMPS
        if self._sleep_s:
            self._sleep_s = 0 if stopping else self._sleep_s - 1
            if not self._sleep_s:
                self._replan_at = 0
        elif state.measured and self._may_sleep:
            self._awake_s = self._awake_s + 1 if state.likeliest == VEHICLE else 0
            sleep_s = self._row[_RIDE_SLEEP_S]
            if (
                sleep_s
                and self._awake_s >= _LISTEN_S
                and self._now - self._doubted_at >= _LISTEN_S
                and not stopping
            ):
                # Nobody gets off before the vehicle has had time to brake.
                speed_cmps //= _BRAKING_CMPS2
                self._sleep_s = speed_cmps if speed_cmps > sleep_s else sleep_s
                self._awake_s = self._replan_at = 0

    def _replan(self, state: "Recognizer") -> None:
        self._replan_at = self._now + _REPLAN_S
        self._plan_rates()
        if self._tracking or self._fixed:
            self.plan.gps_on = self._now - self._active_at < _LONGEST_STOP_S
        else:
            self._ration_gps(state)

    def _plan_rates(self) -> None:
        plan = self.plan
        now = self._now
        row = self._row
        barometer_ms = _SLOW_BAROMETER_MS
        if self._sleep_s:
            plan.accel_rate_hz = 0
            plan.wake_on_motion = self._idle or self._brisk_s == _TRIAL_AFTER_S
        else:
            plan.wake_on_motion = False
            if self._fixed:
                plan.accel_rate_hz = self._full_hz  # bumps and ride comfort need it
            # Running and jumping have energy that a slower rate would alias; height needs readings.
            elif (
                now - self._doubted_at >= row[_STEADY_AFTER_S]
                and self._activity in _SMOOTH_ACTIVITIES
            ):
                plan.accel_rate_hz = self._model_hz
                if self._model_hz > 1:
                    barometer_ms = row[_STEADY_BAROMETER_MS]
            else:
                plan.accel_rate_hz = self._full_hz
                barometer_ms = self._full_ms
        # A lift needs a walk first, which ends the rest.
        plan.barometer_period_ms = barometer_ms if now - self._active_at < _LONGEST_STOP_S else 0

    def _ration_gps(self, state: "Recognizer") -> None:
        """GPS is on for a few fixes at a time, within an allowance that refills with time."""
        now = self._now
        allowance_ms = self._allowance_ms + self._row[_GPS_MS_A_SECOND] * (now - self._rationed_at)
        self._rationed_at = now
        self._allowance_ms = allowance_ms if allowance_ms < _GPS_RESERVE_MS else _GPS_RESERVE_MS
        riding = self._activity == VEHICLE or self._activity == CYCLING
        if self.plan.gps_on:
            self._search(_speed_cmps(state), riding)
        elif now - self._gps_switched_at < self._row[_GPS_PAUSE_S]:
            pass
        elif riding:
            if now - self._changed_at >= _RIDE_KNOWN_S and allowance_ms >= 1000 * self._search_s:
                self._switch_gps(True)
        # Doubt at rest may be a quiet train, but is mostly indoors: keep enough for rides.
        elif self._active_at < now == self._doubted_at and allowance_ms >= _GPS_RESERVE_MS:
            self._switch_gps(True)

    def _search(self, speed_cmps: int, riding: bool) -> None:
        self._allowance_ms -= 1000
        self._replan_at = 0
        if speed_cmps >= 0 and riding == (speed_cmps > _WHEELED_CMPS):
            self._fixes += 1
        if self._fixes >= _FIXES_WANTED or self._now - self._gps_switched_at >= self._search_s:
            self._search_s = _HOT_SEARCH_S if speed_cmps >= 0 else _COLD_SEARCH_S
            self._switch_gps(False)

    def _switch_gps(self, on: bool) -> None:
        self._gps_switched_at = self._now
        self._fixes = self._replan_at = 0
        self.plan.gps_on = on


def _speed_cmps(state: "Recognizer") -> int:
    return state.speed_cmps if state.speed_age_s < 2 else -1
