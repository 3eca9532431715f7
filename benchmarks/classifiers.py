"""The six classifiers of the motion-states paper, in floating point, on the `floors` recordings."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.linalg import solve
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from benchmarks.corpus import corpus_clips
from benchmarks.figures import FITTED, Figures, detail, merit
from benchmarks.methods import of_track
from motionhat.base.progress import track
from motionhat.evaluation.tracks import TRACKS
from motionhat.training.data.dataset import FOLDS
from motionhat.training.methods.motion_states import HISTORY_W, choose_inputs, state_windows
from motionhat_core.methods.motion_states import HistoryRule

__all__ = ["classifiers"]

WINDOWS_PER_LABEL = 400
# As in the core's state_features.py: 19 statistics of three motions, then 9 of pressure.
FEATURES, PRESSURE_DERIVATIVE = 66, 57


class ExactLsSvm:
    """Suykens' linear system, one state against the rest. Every example is a support vector."""

    def fit(self, rows, truth):
        self.rows = rows
        system = rbf_kernel(rows) + np.eye(len(rows)) / 10
        sides = np.column_stack([np.ones(len(rows)), 2 * np.eye(truth.max() + 1)[truth] - 1])
        for_ones, for_labels = np.hsplit(solve(system, sides, assume_a="pos"), [1])
        self.bias = for_labels.sum(axis=0) / for_ones.sum()
        self.weights = for_labels - for_ones * self.bias
        return self

    def predict(self, rows):
        return (rbf_kernel(rows, self.rows) @ self.weights + self.bias).argmax(axis=1)


CLASSIFIERS = {
    "decision tree": lambda: DecisionTreeClassifier(min_samples_leaf=5, random_state=0),
    "linear discriminant": LinearDiscriminantAnalysis,
    "nearest neighbours": KNeighborsClassifier,
    "naive Bayes": GaussianNB,
    "SVM": SVC,
    "LS-SVM": ExactLsSvm,
}
COLUMNS = ("all_features", "selected", "with_history", "without_pressure")


def predict(classifier, fitted, tested, features):
    scaler = StandardScaler().fit(fitted.rows[:, features])
    classifier.fit(scaler.transform(fitted.rows[:, features]), fitted.truth)
    return classifier.predict(scaler.transform(tested.rows[:, features]))


def with_history(results, origins):
    rules = defaultdict(lambda: HistoryRule(HISTORY_W))
    return [int(rules[at].update(str(state))) for state, at in zip(results, origins, strict=True)]


def classifiers() -> Figures:
    """The mean recall of the seven states over 2 s windows of unseen people.

    Features are selected anew in each fold. The history rule starts afresh with each recording.
    """
    clips = of_track(corpus_clips(), TRACKS["floors"])
    # Each clip stands in for a person at first, so that a window can be traced to it.
    windows = state_windows([replace(clip, person=str(at)) for at, clip in enumerate(clips)])
    origins = windows.people.astype(int)
    windows = replace(windows, people=np.array([clips[at].person for at in origins]))
    folds = np.array([clips[at].fold for at in origins])
    answers = defaultdict(lambda: np.zeros_like(windows.truth))
    picked = 0
    for fold in track(range(FOLDS), FOLDS, "folds"):
        held = folds == fold
        selected = choose_inputs(windows.only(~held))[0][:, 0].tolist()
        picked += PRESSURE_DERIVATIVE in selected
        moving = [feature for feature in selected if feature < PRESSURE_DERIVATIVE]
        fitted, tested = windows.only(~held).sample(WINDOWS_PER_LABEL), windows.only(held)
        for name, make in CLASSIFIERS.items():
            every, chosen, blind = (
                predict(make(), fitted, tested, features)
                for features in (range(FEATURES), selected, moving)
            )
            smoothed = with_history(chosen, origins[held])
            for column, said in zip(COLUMNS, (every, chosen, smoothed, blind), strict=True):
                answers[name, column][held] = said
    for (name, column), said in answers.items():
        yield merit(f"{name}.{column}", 100 * windows.mean_recall(said), "% recalled", noise=FITTED)
    yield detail("pressure_derivative_selected", picked, f"of {FOLDS} folds", 0)
