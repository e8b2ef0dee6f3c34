"""Acting on a calibration only while it predicts better than the boat as it was stated."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

from asv_online_mpc.estimation.estimator import Estimator
from asv_online_mpc.estimation.feature_file import configured_features
from asv_online_mpc.estimation.features import FeatureMap
from asv_online_mpc.estimation.filter import DivergenceError
from asv_online_mpc.estimation.sensors import Measurement
from asv_online_mpc.model.thrusters import CommandLog
from asv_online_mpc.settings import Settings
from asv_online_mpc.settings.schema import updated

# Evidence is the logarithm of a likelihood ratio. It is far larger than theory would ask for,
# because neither model is exact.
_DECISIVE, _MOST = 15.0, 30.0  # at which the other takes over, and the most that is remembered
_MOST_AT_ONCE = 3.0  # from one sample, so that a glitch decides nothing
_ALLOWANCE = 0.02  # a sample, by which the spare must lead: a draw on a long line changes nothing
_INDEPENDENT = 0.1  # s between samples from which each counts in full


class Arbiter:
    """Runs an estimator that calibrates beside one that does not, and says which is `in_use`.

    Each sample is predicted by both before either learns from it. A CUSUM test on their
    likelihoods changes between them, in either direction.
    """

    def __init__(self, settings: Settings, features: FeatureMap | None = None) -> None:
        self._features = features or configured_features(settings)
        self.in_use = self._stated = Estimator(_as_stated(settings), self._features)
        self._calibrating: Estimator | None = None
        self._evidence, self._time = 0.0, -math.inf  # for the calibration; of the last sample
        self._chores: deque[Callable[[], None]] = deque()
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        """Take new settings and keep whatever they still use of what was learned."""
        self._finish_chores()
        self._stated.reconfigure(_as_stated(settings))
        if not settings.estimator.calibrates:
            self.in_use, self._calibrating, self._evidence = self._stated, None, 0.0
        elif self._calibrating is None:
            self._calibrating = Estimator(settings, self._features)
        else:
            self._calibrating.reconfigure(settings)

    def forget(self) -> None:
        """Return everything that was learned to its prior."""
        self._finish_chores()
        for estimator in filter(None, (self._stated, self._calibrating)):
            estimator.forget()
        self.in_use, self._evidence = self._stated, 0.0

    def lose_track(self) -> None:
        """Take the motion afresh from the next sample, whatever its stamp."""
        self._chores.clear()
        for estimator in filter(None, (self._stated, self._calibrating)):
            estimator.lose_track()

    def observe(
        self, measurement: Measurement, commands: CommandLog, error: Sequence[float] | None
    ) -> None:
        """Take a new sample, as `Estimator.observe` does. The spare one gets it in `catch_up`."""
        self._finish_chores()
        surprise = self.in_use.observe(measurement, commands, error)
        self._chores.append(self.in_use.catch_up)
        if spare := self._calibrating if self.in_use is self._stated else self._stated:
            self._chores.append(partial(self._judge, spare, surprise, measurement, commands, error))
            self._chores.append(spare.catch_up)

    def catch_up(self) -> None:
        """Do one piece of the work that a sample left over, in a cycle that has none of its own.

        That keeps the cycles equally long. Whatever is left is done before the next sample.
        """
        if self._chores:
            self._chores.popleft()()

    def _finish_chores(self) -> None:
        while self._chores:
            self.catch_up()

    def _judge(
        self,
        spare: Estimator,
        surprise: float,
        measurement: Measurement,
        commands: CommandLog,
        error: Sequence[float] | None,
    ) -> None:
        elapsed, self._time = measurement.time - self._time, measurement.time
        side = -1.0 if spare is self._stated else 1.0
        try:
            lead = surprise - spare.observe(measurement, commands, error)
        except DivergenceError:
            spare.lose_track()
            spare.forget()
            self._evidence = -side * _MOST
            return
        if not math.isnan(lead):  # as it is when one had no prediction, or both found an outlier
            lead = min(max(lead - _ALLOWANCE, -_MOST_AT_ONCE), _MOST_AT_ONCE)
            lead *= min(elapsed / _INDEPENDENT, 1.0)
            self._evidence = min(max(self._evidence + side * lead, -_MOST), _MOST)
        if side * self._evidence >= _DECISIVE:
            self.in_use = spare


def _as_stated(settings: Settings) -> Settings:
    return updated(settings, {"estimator.calibrate": False})
