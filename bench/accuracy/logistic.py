"""Logistic regression, and the check of its probabilities."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

RIDGE = 0.5  # on standardised features: keeps a clean separation from giving certainty
BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1.0001)


class Sample(NamedTuple):
    features: dict[str, float]
    right: bool
    share: float  # of a whole sample's weight


class Term(NamedTuple):
    feature: str
    weight: float
    mean: float


def regress(samples: Sequence[Sample]) -> list[Term]:
    """By Newton's method, on the features that every sample has."""
    names = [name for name in samples[0].features if all(name in one.features for one in samples)]
    raw = np.array([[sample.features[name] for name in names] for sample in samples])
    right = np.array([sample.right for sample in samples], float)
    counts = np.array([sample.share for sample in samples])
    mean, spread = raw.mean(axis=0), raw.std(axis=0) + 1e-9
    inputs = np.c_[np.ones(len(raw)), (raw - mean) / spread]
    ridge = np.diag([1e-3] + [RIDGE] * len(mean))
    fitted = np.zeros(inputs.shape[1])
    for _ in range(40):
        chance = 1 / (1 + np.exp(-inputs @ fitted))
        slope = inputs.T @ (counts * (chance - right)) + ridge @ fitted
        curvature = (inputs.T * (counts * chance * (1 - chance))) @ inputs + ridge
        fitted -= np.linalg.solve(curvature, slope)
    weights = fitted[1:] / spread
    constant = Term("constant", float(fitted[0] - weights @ mean), 1)
    return [constant, *map(Term, names, weights.tolist(), mean.tolist())]


def calibration(outcomes: Iterable[tuple[float, bool]]) -> str:
    """A Markdown table of how often answers of each confidence are right."""
    confidence, right = np.array(list(outcomes), float).T
    rows = ["| Confidence | Answers | Mean confidence | Share right |", "|---|---|---|---|"]
    for index, low in enumerate(BINS[:-1]):
        inside = (confidence >= low) & (confidence < BINS[index + 1])
        if inside.any():
            rows.append(
                f"| {low:g} to {BINS[index + 1]:.2g} | {inside.sum()} "
                f"| {confidence[inside].mean():.2f} | {right[inside].mean():.2f} |"
            )
    return "\n".join(rows)
