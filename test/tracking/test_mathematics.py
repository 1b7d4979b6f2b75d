"""Each step against an answer worked out another way."""

import itertools

import numpy as np
import pytest
from scipy import integrate, linalg, stats
from walkers import SIZE, parts

from vb_tracker_ros.tracking import (
    DetectorSettings,
    PaperSettings,
    Settings,
    State,
    Tracker,
    arrays,
    assignment,
    motion,
    operators,
    variational_em,
)
from vb_tracker_ros.tracking.adaptive.noise import NoiseModel
from vb_tracker_ros.tracking.detections import BoxFilter
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.paper import appearance, birth
from vb_tracker_ros.tracking.paper.problem import PaperProblem
from vb_tracker_ros.tracking.people import People, newcomers
from vb_tracker_ros.tracking.person import PARTS

# The paper's matrices, on the state (x, y, w, h, vx, vy).
D = np.eye(6) + np.eye(6, k=4)
P = np.eye(4, 6)
LAMBDA = np.diag(np.square(PaperSettings().motion_noise))
NOISE = np.append(LAMBDA.diagonal(), [0, 0]).reshape(2, 4, 1)
SIGMA = np.array(DetectorSettings().paper_noise)


def dense(belief, person):
    """One person's mean and covariance as a vector and a matrix, component by component."""
    size = len(belief.mean)
    covariance = np.einsum("ija,ab->iajb", belief.covariance[..., person], np.eye(4))
    return belief.mean[..., person].ravel(), covariance.reshape(4 * size, 4 * size)


def kalman(mean, covariance, operator, noise, observation):
    gain = covariance @ operator.T @ np.linalg.inv(operator @ covariance @ operator.T + noise)
    return mean + gain @ (observation - operator @ mean), covariance - gain @ operator @ covariance


def test_the_paper_model_is_a_kalman_filter_when_the_boxes_are_certain():
    random = np.random.default_rng(0)
    tracker = Tracker(SIZE, settings=Settings(model="paper"))
    mean = covariance = None
    for frame in range(25):
        body = np.array([200 + 2.0 * frame, 100, 110, 300]) + random.normal(0, 1, 4)
        corners = {name: operators.TO_CORNERS[part] @ body for part, name in enumerate(PARTS)}
        corners = {name: box + random.normal(0, 0.5, 4) for name, box in corners.items()}
        persons = tracker.update(frame / 25, {name: [[*box, 1]] for name, box in corners.items()})
        if not persons:
            continue
        if mean is None:
            mean = np.append(operators.TO_BODY[2] @ corners["body"], [0, 0])
            covariance = np.diag(np.append(SIGMA, [birth.SPEED] * 2) ** 2)
            continue
        mean, covariance = D @ mean, D @ covariance @ D.T + LAMBDA
        for part, name in enumerate(PARTS):
            operator = operators.TO_CORNERS[part]
            noise = operator @ np.diag(operators.body_variance(part, SIGMA)) @ operator.T
            mean, covariance = kalman(mean, covariance, operator @ P, noise, corners[name])
        (person,) = persons
        assert person.body == pytest.approx(operators.TO_CORNERS[2] @ mean[:4], abs=1e-3)
        assert person.velocity == pytest.approx(mean[4:] * 25, abs=1e-2)
        assert person.uncertainty == pytest.approx(np.sqrt(covariance.diagonal()[:2]), abs=1e-3)
    assert mean is not None


def test_prediction_and_e_x_with_offsets_equal_a_dense_kalman_filter():
    random = np.random.default_rng(1)
    rows = NoiseModel(np.arange(3)).rows
    roots = random.normal(size=(5, 5, 4, 2))
    belief = motion.Belief(
        random.normal(size=(5, 4, 2)), np.einsum("ikan,jkan->ijan", roots, roots)
    )
    travel, decay, noise = random.random((4, 1)), random.random((5, 4, 1)), random.random((5, 4, 2))
    decay[0] = 1
    boxes, variances = random.normal(size=(3, 4, 2)), random.uniform(0.1, 2, (3, 4, 2))

    prior = motion.predict(belief, travel, decay, noise)
    pull = (boxes - prior.observed(rows)[0]) / variances
    posterior = motion.e_x(prior, rows, motion.Evidence(None, 1 / variances, pull), [0, 1, 2])

    for person in range(2):
        mean, covariance = dense(belief, person)
        dynamics = np.diag(decay.ravel())
        dynamics[:4, 4:8] = np.diag(travel[:, 0])
        covariance = dynamics @ covariance @ dynamics.T + np.diag(noise[..., person].ravel())
        noises, seen = np.diag(variances[..., person].ravel()), boxes[..., person].ravel()
        expected = kalman(dynamics @ mean, covariance, np.kron(rows, np.eye(4)), noises, seen)
        for ours, theirs in zip(dense(posterior, person), expected):
            np.testing.assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("earlier", [0, 1, 2, 5])
def test_the_birth_likelihood_equals_a_dense_gaussian(earlier):
    random, count = np.random.default_rng(earlier), earlier + 1
    path = (
        np.array([200, 100, 80, 220])
        + np.outer(range(count), [3, 1, 0, 0])
        + random.normal(0, 3, (count, 4))
    )
    variances = random.uniform(4, 30, (count, 4))
    decoy = np.array([550.0, 300, 30, 70])
    frames = [
        birth.Clutter(np.column_stack([decoy, box]), np.column_stack([variance] * 2))
        for box, variance in zip(path, variances)
    ]
    prior = birth.flat_prior(SIZE)

    mean, covariance = dense(prior, 0)
    powers = [np.linalg.matrix_power(D, n) for n in range(count)]
    mixing = np.block(
        [[P @ powers[t - s] * (s <= t) for s in range(count)] for t in range(count)]
    )  # from the first state and each step's noise to the boxes
    sources = linalg.block_diag(covariance[:6, :6], *[LAMBDA] * earlier)
    joint = stats.multivariate_normal(
        mixing[:, :6] @ mean[:6], mixing @ sources @ mixing.T + np.diag(variances.ravel())
    )
    ours = birth.log_likelihoods(frames, prior, NOISE)
    assert ours[1] == pytest.approx(joint.logpdf(path.ravel()), abs=1e-6)


@pytest.mark.parametrize("earlier", [0, 1, 2, 7])
def test_the_paper_model_gives_birth_after_l_plus_one_frames(earlier):
    settings = Settings(model="paper", paper=PaperSettings(birth_frames=earlier))
    tracker = Tracker(SIZE, settings=settings)
    boxes = {name: [box] for name, box in parts(320).items()}
    counts = [len(tracker.update(frame / 25, boxes)) for frame in range(12)]
    # One box alone is never likelier under the flat Gaussian than under the uniform density.
    assert counts == ([0] * earlier + [1] * (12 - earlier) if earlier else [0] * 12)


def test_visibility_equals_the_sum_over_every_path():
    paper = PaperSettings(visibility_rate=2.0)
    tracker = Tracker(SIZE, settings=Settings(model="paper", paper=paper))
    box, shares = [parts(320)["body"]], [1, 0, 1, 1, 0, 0, 1, 1]
    for frame in range(3):
        tracker.update(frame / 25, {"body": box})
    for count, share in enumerate(shares, 1):
        (person,) = tracker.update((count + 2) / 25, {"body": box if share else []})
        mass = [0.0, 0.0]
        for path in itertools.product([0, 1], repeat=count):
            chance = 1.0
            for before, now, seen in zip((1, *path), path, shares):
                chance *= paper.stay_probability if now == before else 1 - paper.stay_probability
                silence = np.exp(-paper.visibility_rate * seen)
                chance *= max(1 - silence if now else silence, 0.05)
            mass[path[-1]] += chance
        expected = mass[1] / sum(mass)
        assert tracker._people.visible[0] == pytest.approx(expected, abs=1e-4)
        assert (person.state == State.VISIBLE) == (expected > 0.5)


def bound(problem, posterior, boxes):
    """The variational lower bound on the log-likelihood of the frame, term by term."""
    people = problem.prior.mean.shape[-1]
    share = np.zeros((len(boxes.part), people))
    share[problem.pairs.box, problem.pairs.person] = problem.share
    total = 0.0
    for n in range(people):
        (mean, covariance), (mean0, covariance0) = dense(posterior, n), dense(problem.prior, n)
        total += stats.multivariate_normal(mean0, covariance0).logpdf(mean)
        total += stats.multivariate_normal(mean, covariance).entropy()
        total -= 0.5 * np.trace(np.linalg.solve(covariance0, covariance))
        for k in np.flatnonzero(share[:, n] > 1e-200):
            variance = problem.variances[:, k]
            fit = stats.norm.logpdf(boxes.places[:, k], mean[:4], np.sqrt(variance)).sum()
            fit -= 0.5 * (covariance.diagonal()[:4] / variance).sum()
            total += share[k, n] * (
                fit + np.log(problem.priors[boxes.detector[k], n] / share[k, n])
            )
    for k, rest in enumerate(1 - share.sum(axis=1)):
        if rest > 1e-12:
            prior = problem.clutter_priors[boxes.detector[k]]
            total += rest * (birth.log_uniform(SIZE) + np.log(prior / rest))
    return total


@pytest.mark.parametrize("seed", range(6))
def test_the_variational_bound_never_falls(seed):
    random = np.random.default_rng(seed)
    places = np.array([300.0, 100, 100, 280])[:, None] + random.normal(0, 6, (4, 4))
    belief = birth.at_rest(places, random.uniform(5, 30, (4, 4)))
    people = People(**newcomers(belief, np.full(4, 2), 0.0, 0))
    box_filter = BoxFilter()
    box_filter.configure({name: DetectorSettings(part=name) for name in PARTS}, SIZE)
    seen = np.hstack([places + random.normal(0, 4, (4, 4)), [[500], [50], [60], [150]]])
    boxes = box_filter.admit(
        {
            name: np.c_[(operators.TO_CORNERS[i] @ seen).T, np.ones(5)]
            for i, name in enumerate(PARTS)
        }
    )
    variances = np.array([operators.body_variance(part, SIGMA) for part in range(3)]).T
    bounds = []

    class Watched(PaperProblem):
        def e_z(self, posterior):
            super().e_z(posterior)
            bounds.append(bound(self, posterior, boxes))

        def m(self):
            posterior = motion.e_x(self.prior, self.rows, self.evidence, self.detectors)
            bounds.append(bound(self, posterior, boxes))
            done = super().m()
            bounds.append(bound(self, posterior, boxes))
            return done

    variational_em.solve(Watched(people, Frame(0, 0.1, SIZE, boxes, None, None), variances, 1.0))
    assert 9 <= len(bounds) < 3 * PaperProblem.max_iterations
    assert np.diff(bounds).min() > -1e-7
    assert bounds[-1] > bounds[0] + 1


@pytest.mark.parametrize(
    ("links", "tolerance"),
    [([(0, 0), (0, 1), (1, 1), (1, 2), (2, 2)], 1e-9), (list(np.ndindex(3, 3)), 0.06)],
    ids=["exact on a tree", "close with loops"],
)
def test_belief_propagation_against_every_matching(links, tolerance):
    weights = np.random.default_rng(2).normal(0, 1.5, len(links))
    slot, box = np.array(links).T
    marginals, total = np.zeros(len(links)), 0.0
    for chosen in map(np.array, itertools.product([False, True], repeat=len(links))):
        if len(set(slot[chosen])) == len(set(box[chosen])) == chosen.sum():
            total += np.exp(weights[chosen].sum())
            marginals += np.exp(weights[chosen].sum()) * chosen
    ours = assignment.one_to_one(slot, box, weights, rounds=20)
    np.testing.assert_allclose(ours, marginals / total, atol=tolerance)


def test_the_monte_carlo_normaliser_against_quadrature():
    reference = np.sqrt([0.8, 0.2])

    def density(h):
        return np.exp(-5 * np.sqrt(max(1 - reference @ np.sqrt([h, 1 - h]), 0)))

    exact = np.log(integrate.quad(density, 0, 1, points=[0.8])[0])
    assert appearance.log_normaliser(reference, 5.0) == pytest.approx(exact, abs=0.08)


def test_the_normaliser_does_not_underflow():
    assert np.isfinite(appearance.log_normaliser(np.eye(appearance.BINS)[0], 1000.0))


@pytest.mark.parametrize("count", [0, 20, 400])
def test_near_pairs_are_those_found_by_trying_all(count):
    random = np.random.default_rng(count)
    centres, points = random.uniform(0, 1000, (2, 2, count))
    reach = random.uniform(0, 150, (2, count)) * (random.random(count) > 0.1)
    within = (np.abs(centres[:, :, None] - points[:, None]) < reach[:, :, None]).all(axis=0)
    assert sorted(zip(*arrays.near_pairs(centres, reach, points))) == list(zip(*within.nonzero()))
