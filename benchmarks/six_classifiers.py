"""The six classifiers of the motion-states paper, in floating point, on the `floors` recordings.

python benchmarks/six_classifiers.py

A figure is the mean recall of the seven states over 2 s windows of unseen people. Features are
selected anew in each fold. The history rule starts afresh with each recording.
"""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
from corpus import corpus
from scipy.linalg import solve
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from methods import of_track
from motionhat.base.progress import track
from motionhat.evaluation.tracks import TRACKS
from motionhat.training.data.dataset import FOLDS, load_clips
from motionhat.training.methods.motion_states import HISTORY_W, choose_inputs, state_windows
from motionhat_core.methods.motion_states import HistoryRule

WINDOWS_PER_LABEL = 400
# In the order of `motionhat_core.methods.state_features`.
STATISTICS = (
    "mean, deviation, root mean square, minimum, maximum, range, mean crossings, skewness, "
    "kurtosis, mean deviation, mean step, autocorrelation, lower quartile, median, "
    "upper quartile, interquartile range, strongest frequency, its magnitude, spectral centroid"
)
PRESSURE = (
    "derivative over 10 s, size of that derivative, derivative over 6 s, derivative over 4 s, "
    "difference of two windows, difference over 10 s, range, mean step, roughness"
)
NAMES = [
    *(f"{s}: {n}" for s in ("total", "vertical", "horizontal") for n in STATISTICS.split(", ")),
    *(f"pressure: {name}" for name in PRESSURE.split(", ")),
]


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
COLUMNS = ("all 66 features", "selected", "selected, with history", "selected, without pressure")


def predict(classifier, fitted, tested, features):
    scaler = StandardScaler().fit(fitted.rows[:, features])
    classifier.fit(scaler.transform(fitted.rows[:, features]), fitted.truth)
    return classifier.predict(scaler.transform(tested.rows[:, features]))


def with_history(results, origins):
    rules = defaultdict(lambda: HistoryRule(HISTORY_W))
    return [int(rules[at].update(str(state))) for state, at in zip(results, origins, strict=True)]


def main():
    clips = of_track(load_clips([corpus()]), TRACKS["floors"])
    # Each clip stands in for a person at first, so that a window can be traced to it.
    windows = state_windows([replace(clip, person=str(at)) for at, clip in enumerate(clips)])
    origins = windows.people.astype(int)
    windows = replace(windows, people=np.array([clips[at].person for at in origins]))
    folds = np.array([clips[at].fold for at in origins])
    answers = defaultdict(lambda: np.zeros_like(windows.truth))
    picked = Counter()
    for fold in track(range(FOLDS), FOLDS, "folds"):
        held = folds == fold
        selected = choose_inputs(windows.only(~held))[0][:, 0].tolist()
        picked.update(NAMES[feature] for feature in selected)
        moving = [feature for feature in selected if not NAMES[feature].startswith("pressure")]
        fitted, tested = windows.only(~held).sample(WINDOWS_PER_LABEL), windows.only(held)
        for name, make in CLASSIFIERS.items():
            every, chosen, blind = (
                predict(make(), fitted, tested, features)
                for features in (range(len(NAMES)), selected, moving)
            )
            smoothed = with_history(chosen, origins[held])
            for column, said in zip(COLUMNS, (every, chosen, smoothed, blind), strict=True):
                answers[name, column][held] = said
    print("| classifier | " + " | ".join(COLUMNS) + " |")
    print("|---" * (len(COLUMNS) + 1) + "|")
    for name in CLASSIFIERS:
        recalls = (windows.mean_recall(answers[name, column]) for column in COLUMNS)
        print(f"| {name} | " + " | ".join(f"{recall:.1%}" for recall in recalls) + " |")
    print("Selected in this many folds:", ", ".join(f"{n} ({c})" for n, c in picked.most_common()))


if __name__ == "__main__":
    main()
