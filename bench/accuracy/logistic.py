"""Logistic regression for each subject, and the check of its probabilities."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

Weights = dict[str, dict[str, float]]  # by subject, then by feature

RIDGE = 0.5  # on standardised features: keeps a clean separation from giving certainty
UNREACHED = 0.25  # the weight of an answer that a sure one before it would hide
RELIABLE, SURE, PRECEDENCE = 0.5, 0.85, 2  # as in src/hypothesis and src/pipeline
BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1.0001)


@dataclass
class Answer:
    subject: str
    features: dict[str, float]
    right: bool
    centre: list[float]
    corners: list[list[float]]

    def holds(self, point: list[float]) -> bool:
        return bool(cv2.pointPolygonTest(np.array(self.corners, np.float32), point, False) > 0)

    def rereads(self, earlier: "Answer") -> bool:
        same_place = self.holds(earlier.centre) and earlier.holds(self.centre)
        return same_place and earlier.subject in ("street", "found")

    def probability(self, weights: Weights) -> float:
        own = weights[self.subject]
        log_odds = own["constant"] + sum(own[name] * x for name, x in self.features.items())
        return float(1 / (1 + np.exp(-log_odds)))

    def is_sure(self, weights: Weights) -> bool:
        return self.probability(weights) >= (RELIABLE if self.subject == "scan" else SURE)


Picture = Sequence[Answer]  # in the order in which tilt tries them


def regress(answers: Sequence[Answer], counts: Sequence[float]) -> dict[str, float]:
    """By Newton's method."""
    raw = np.array([list(answer.features.values()) for answer in answers])
    mean, spread = raw.mean(axis=0), raw.std(axis=0) + 1e-9
    inputs = np.c_[np.ones(len(raw)), (raw - mean) / spread]
    right = np.array([answer.right for answer in answers], float)
    ridge = np.diag([1e-3] + [RIDGE] * len(mean))
    fitted = np.zeros(inputs.shape[1])
    for _ in range(40):
        chance = 1 / (1 + np.exp(-inputs @ fitted))
        slope = inputs.T @ (counts * (chance - right)) + ridge @ fitted
        curvature = (inputs.T * (counts * chance * (1 - chance))) @ inputs + ridge
        fitted -= np.linalg.solve(curvature, slope)
    weights = fitted[1:] / spread
    constant = float(fitted[0] - weights @ mean)
    return {"constant": constant, **dict(zip(answers[0].features, weights.tolist(), strict=True))}


def counted(pictures: Iterable[Picture], weights: Weights) -> Iterable[tuple[Answer, float]]:
    for picture in pictures:
        count = 1.0
        for answer in picture:
            yield answer, count
            if weights and answer.is_sure(weights):
                count = UNREACHED


def fit(pictures: Sequence[Picture]) -> Weights:
    """Later subjects meet the pictures that earlier ones doubt, so the fit is repeated."""
    weights: Weights = {}
    for _ in range(3):
        by_subject: dict[str, list[tuple[Answer, float]]] = {}
        for answer, count in counted(pictures, weights):
            by_subject.setdefault(answer.subject, []).append((answer, count))
        weights = {
            subject: regress([answer for answer, _ in rows], [count for _, count in rows])
            for subject, rows in sorted(by_subject.items())
        }
    return weights


def chosen(picture: Picture, weights: Weights) -> Answer:
    """By the rule of src/pipeline/selection.cpp."""
    best = picture[0]
    for answer in picture[1:]:
        held, offered = best.probability(weights), answer.probability(weights)
        odds = PRECEDENCE if held >= RELIABLE and not answer.rereads(best) else 1
        if not best.is_sure(weights) and offered * (1 - held) > odds * held * (1 - offered):
            best = answer
    return best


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
