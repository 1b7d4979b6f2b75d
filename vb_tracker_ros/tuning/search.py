"""CMA-ES on noisy pieces of the examples, in two folds that each check the other."""

from __future__ import annotations

import multiprocessing.pool
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import cma
import numpy as np

from vb_tracker_ros.tuning import hota
from vb_tracker_ros.tuning.examples import Example

Sets = Mapping[str, Sequence[Example]]
"""Examples by the name of their set. Every set weighs the same."""

_POPULATION = 12
_PIECE = 160  # frames of one set in a generation: all its trials see the same ones
_SLOWEST = 8.0  # Hz, down to which a piece may be thinned out
_PULL = 0.02  # HOTA for each squared step from the start, so that what does not matter stays put


class Knobs(Protocol):
    """What is fitted: a point is so many steps from the start along each."""

    def __len__(self) -> int:
        """Return the number of knobs."""

    def tally(self, point: np.ndarray, example: Example) -> np.ndarray:
        """Track with the values at `point`, and return `Example.tally`."""


class Outcome(NamedTuple):
    """The fitted point, and each set's HOTA."""

    point: np.ndarray
    before: dict[str, float]
    after: dict[str, float]
    """Each example is scored with the fit of the fold that it was not in."""


def trials_in(trials: int) -> int:
    """Return how many trials a search runs when asked for so many: whole generations."""
    return 2 * _POPULATION * max(round(trials / (2 * _POPULATION)), 1)


def cross_validate(
    knobs: Knobs, sets: Sets, trials: int, jobs: int, tick: Callable[[], object]
) -> Outcome:
    """Fit each half of the sequences, and score it on the other. The result is the mean fit.

    `tick` is called after each of `trials_in(trials)`.
    """
    folds, generations = _folds(sets), trials_in(trials) // (2 * _POPULATION)
    with multiprocessing.get_context("fork").Pool(jobs, _keep, (knobs, folds)) as pool:
        points = [_search(pool, len(knobs), fold, generations, tick) for fold in range(2)]
        runs = [
            (np.zeros(len(knobs)), 0),
            (np.zeros(len(knobs)), 1),
            (points[1], 0),
            (points[0], 1),
        ]
        tallies = pool.starmap(_tallies, runs, chunksize=1)
    before, after = (
        {name: hota.hota([*one[name], *other[name]]) for name in sets}
        for one, other in (tallies[:2], tallies[2:])
    )
    return Outcome(np.mean(points, axis=0), before, after)


def _folds(sets: Sets) -> list[Sets]:
    """Keep a sequence in one fold, whatever its detector. One alone is cut in two."""
    names = list(dict.fromkeys(each.scene for examples in sets.values() for each in examples))
    if len(names) == 1:
        return [
            {name: [each.half(fold) for each in examples] for name, examples in sets.items()}
            for fold in range(2)
        ]
    return [
        {
            name: [e for e in examples if e.scene in names[fold::2]]
            for name, examples in sets.items()
        }
        for fold in range(2)
    ]


def _search(
    pool: multiprocessing.pool.Pool, size: int, fold: int, rounds: int, tick: Callable[[], object]
) -> np.ndarray:
    options = {"popsize": _POPULATION, "CMA_mirrors": 0.5, "CMA_diagonal": True, "CMA_cmean": 0.5}
    strategy = cma.CMAEvolutionStrategy(
        np.zeros(size), 1.0, options | {"seed": 1 + fold, "verbose": -9, "maxstd": 1.5}
    )
    means = []
    for generation in range(rounds):
        points, losses = strategy.ask(), []
        for loss in pool.imap(_loss, [(point, fold, generation) for point in points]):
            losses.append(loss)
            tick()
        strategy.tell(points, losses)
        means.append(strategy.mean.copy())
    return np.asarray(np.mean(means[rounds // 2 :], axis=0))  # the last alone is too noisy


# What follows runs in the workers.
_kept: list[tuple[Knobs, list[Sets]]] = []


def _keep(knobs: Knobs, folds: list[Sets]) -> None:
    _kept.append((knobs, folds))


def _loss(trial: tuple[np.ndarray, int, int]) -> float:
    (point, fold, generation), (knobs, folds) = trial, _kept[0]
    random, scores = np.random.default_rng((fold, generation)), []
    for examples in filter(None, folds[fold].values()):
        example = examples[int(random.integers(len(examples)))]
        step = int(random.integers(max(int(example.rate / _SLOWEST), 1))) + 1
        # A piece begins where somebody is: many recordings are mostly of an empty room.
        start = int(random.choice(example.truth[:, 0])) - _PIECE * step // 2
        start = max(min(start, len(example.frames) - _PIECE * step), 0)
        piece = example.piece(start, start + _PIECE * step, step)
        scores.append(hota.hota([knobs.tally(point, piece)]))
    return float(_PULL * point @ point - np.mean(scores))


def _tallies(point: np.ndarray, fold: int) -> dict[str, list[np.ndarray]]:
    knobs, folds = _kept[0]
    return {name: [knobs.tally(point, each) for each in some] for name, some in folds[fold].items()}
