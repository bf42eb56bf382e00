import numpy as np
import pytest
from scipy import stats

from bayes_srgm.inference.samplers.adaptive import NoPossiblePoint, Points, Run
from bayes_srgm.inference.samplers.mixture import Mixture, resample


def run_on(log_density):
    rng = np.random.default_rng(1)
    return Run(log_density=log_density, rng=rng, count=600, parts=3), Mixture.single(rng.standard_normal((100, 2)))


def test_a_run_reaches_a_far_and_narrow_target_with_its_mass():
    target = stats.multivariate_normal([6, -4], 1e-4 * np.array([[1, 0.9], [0.9, 1]]))
    run, start = run_on(lambda z: target.logpdf(z) + 3)
    _, points = run.sample(start, 2000)
    assert points.sound(2000)
    assert points.log_evidence == pytest.approx(3, abs=0.05)
    assert points.weights @ points.z == pytest.approx(target.mean, abs=1e-3)
    assert np.cov(points.z.T, aweights=points.weights) == pytest.approx(target.cov, rel=0.1)


def test_impossible_points_count_against_the_evidence():
    run, start = run_on(lambda z: np.where(z.min(axis=1) > 0, stats.norm.logpdf(z).sum(axis=1), -np.inf))
    assert run.sample(start, 2000)[1].log_evidence == pytest.approx(np.log(0.25), abs=0.05)
    run, start = run_on(lambda z: np.full(len(z), -np.inf))
    with pytest.raises(NoPossiblePoint):
        run.sample(start, 100)


@pytest.mark.parametrize(("shape", "sound"), [(0.3, True), (0.9, False)])
def test_weights_with_a_heavy_tail_are_not_sound_however_many(shape, sound):
    log_weights = np.log(stats.genpareto.ppf((np.arange(50_000) + 0.5) / 50_000, shape))
    points = Points(np.zeros((50_000, 1)), log_weights, log_weights)
    assert points.effective > 50
    assert points.sound(50) == sound


@pytest.mark.parametrize("rng", [None, np.random.default_rng(1)])
def test_resampling_gives_each_index_its_share_to_within_one(rng):
    weights = np.array([0.0, 3.3, 0.2, 0.0, 6.5, 0.0])
    copies = np.bincount(resample(weights, 37, rng), minlength=6)
    assert np.abs(copies - 3.7 * weights).max() < 1
    assert not copies[weights == 0].any()
