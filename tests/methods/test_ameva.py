"""Tables 3, 5 and 6 are from Soria Morillo et al., Sensors 2015, 15, 5163 (CC BY)."""

import numpy as np
import pytest
from scipy.stats import chi2_contingency

from motionhat.training.data.variations import without_barometer
from motionhat.training.methods import ameva
from motionhat.training.methods.parts.labelled import Labels, Windows
from motionhat.training.runner import recognise
from motionhat_core.features import layout
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer

TABLE_3 = np.array(
    [[3213, 65, 1], [412, 156, 4], [318, 891, 86], [136, 2178, 312], [49, 710, 813], [0, 13, 3123]]
)
CLASSES = ("walking", "stairs_up", "stairs_down", "sitting", "standing", "lying")
TABLE_5 = np.array(
    [
        [0, 0, 0, 440, 524, 124],
        [0, 0, 0, 367, 351, 388],
        [3, 0, 0, 349, 362, 734],
        [690, 375, 24, 1, 0, 17],
        [394, 534, 226, 0, 0, 3],
        [17, 57, 637, 0, 0, 0],
    ]
)
TABLE_6 = [
    [0.00, 0.00, 0.00, 0.42, 0.48, 0.10],
    [0.00, 0.00, 0.00, 0.35, 0.31, 0.34],
    [0.00, 0.00, 0.00, 0.25, 0.24, 0.51],
    [0.61, 0.36, 0.02, 0.00, 0.00, 0.01],
    [0.30, 0.49, 0.21, 0.00, 0.00, 0.00],
    [0.02, 0.07, 0.92, 0.00, 0.00, 0.00],
]


def examples_of(table):
    """Values of 10, 20, ... for the intervals, with their classes."""
    intervals, truth = np.indices(table.shape).reshape(2, -1).repeat(table.ravel(), axis=1)
    return 10 * (intervals + 1), truth


def table_5_voter(feature=0):
    return ameva.fit_voter(feature, *examples_of(TABLE_5), 6)


def decision(voters, values, least_share=0):
    recognizer = Recognizer(Model(ameva.pack(Labels(CLASSES, CLASSES), voters, least_share)))
    for feature, value in values.items():
        recognizer.features.values[feature] = value
    method = recognizer.method
    method.update(recognizer)
    return method.label


def test_table_3_gives_the_published_statistics():
    assert ameva.chi_squared(TABLE_3) == pytest.approx(17133.13, abs=0.005)
    assert ameva.coefficient(TABLE_3) == pytest.approx(1427.76, abs=0.005)


def test_chi_squared_agrees_with_scipy():
    assert ameva.chi_squared(TABLE_5) == pytest.approx(chi2_contingency(TABLE_5).statistic)


def test_table_5_comes_back_from_its_examples():
    values, truth = examples_of(TABLE_5)
    counts = ameva.class_matrix(values, truth, ameva.discretise(values, truth, 6), 6)
    assert counts.tolist() == TABLE_5.tolist()
    assert counts.sum(axis=0).tolist() == [1104, 966, 887, 1157, 1237, 1266]


def test_table_5_has_more_intervals_than_the_coefficient_alone_would_give():
    halves = np.add.reduceat(TABLE_5, [0, 3])
    assert ameva.coefficient(halves) > ameva.coefficient(TABLE_5)


def test_table_6_follows_from_table_5():
    assert ameva.activity_interval_matrix(TABLE_5).round(2).tolist() == TABLE_6


def test_the_discretiser_finds_the_borders_between_classes_and_no_more():
    values = np.arange(90)
    assert ameva.discretise(values, values // 30, 3).tolist() == [30, 60]
    assert ameva.discretise(np.zeros(9, int), np.arange(9) % 3, 3).tolist() == []


def test_the_device_votes_by_table_6():
    winners = [decision([table_5_voter()], {0: value}) for value in (0, 20, 39, 40, 50, 255)]
    assert winners == ["standing", "sitting", "lying", "walking", "stairs_up", "stairs_down"]


def test_the_votes_of_features_add_up():
    # 0.61 + 0.30 for walking beats 0.36 + 0.49 for the stairs.
    assert decision([table_5_voter(0), table_5_voter(1)], {0: 40, 1: 50}) == "walking"


def test_a_split_vote_is_unknown():
    assert decision([table_5_voter()], {0: 20}, least_share=128) == "unknown"
    assert decision([table_5_voter()], {0: 60}, least_share=128) == "stairs_down"


def test_a_silent_sensor_abstains():
    voters = [table_5_voter(0), table_5_voter(layout.SPEED)]
    assert decision(voters, {0: 20, layout.SPEED: 0}) == "sitting"
    assert decision(voters, {0: 20, layout.SPEED: 1}) == "standing"


def test_pruning_drops_the_features_with_a_low_coefficient():
    truth = np.arange(400) % 4
    noise = np.random.default_rng(0).integers(0, 9, (2, 400))
    rows = np.column_stack([noise[0], truth.clip(max=2), noise[1], truth == 3])
    windows = Windows(Labels(CLASSES[:4], CLASSES[:4]), rows, truth, truth)
    voters = [ameva.fit_voter(at, values, truth, 4) for at, values in enumerate(rows.T)]
    assert {voter.feature for voter in ameva.prune(voters, windows, 8000)} == {1, 3}
    assert len(ameva.prune(voters, windows, 25)) == 1


def test_stairs_learned_from_pressure_are_walking_without_a_barometer(trained, clips):
    with_it, without = recognise(trained("ameva"), [clips[0], without_barometer(clips[0])])
    assert "stairs_up" in with_it.by_second()
    assert "stairs_up" not in without.by_second()
