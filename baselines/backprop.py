"""Small dense networks in numpy, for the two adversarial methods.

Their schedules run to many thousands of tiny steps, on which a framework's overhead is most of the
time. The tests check these gradients against torch's.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from faire.arrays import Floats, Ints

ROWS_AT_ONCE = 4096
# Adam's usual constants.
MEAN_DECAY, SQUARE_DECAY, SMALLEST_SCALE = 0.9, 0.999, 1e-8


class Dense:
    """Layers with leaky ReLUs between them. All weights and biases are views of `parameters`."""

    def __init__(self, widths: list[int], rng: np.random.Generator, leak: float = 0.0) -> None:
        self.leak = np.float32(leak)
        self._shapes = [s for inner, outer in pairwise(widths) for s in ((inner, outer), (outer,))]
        self._ends = np.cumsum([np.prod(shape) for shape in self._shapes]).tolist()
        self.parameters = np.zeros(self._ends[-1], np.float32)
        tensors = self.tensors(self.parameters)
        self.layers = list(zip(tensors[::2], tensors[1::2], strict=True))
        for weight, _ in self.layers:
            weight += rng.uniform(-1, 1, weight.shape) * np.sqrt(6 / sum(weight.shape))  # Glorot's
        self._inputs: list[Floats] = []
        self._slopes: list[Floats] = []

    def tensors(self, vector: Floats) -> list[Floats]:
        """Each layer's weights and then its biases, as views of a vector like `parameters`."""
        spans = zip(pairwise([0, *self._ends]), self._shapes, strict=True)
        return [vector[start:end].reshape(shape) for (start, end), shape in spans]

    def __call__(self, x: Floats, dropout_mask: Floats | None = None) -> Floats:
        self._inputs, self._slopes = [x], []
        for weight, bias in self.layers[:-1]:
            x = x @ weight
            x += bias
            slope = np.maximum(x > 0, self.leak, dtype=np.float32)
            if dropout_mask is not None:
                slope *= dropout_mask
            x *= slope
            self._inputs.append(x)
            self._slopes.append(slope)
        weight, bias = self.layers[-1]
        return x @ weight + bias

    def backward(self, upstream: Floats) -> tuple[Floats, Floats]:
        """From a gradient in the last call's output, those in `parameters` and the first sums."""
        parts: list[Floats] = []
        for layer in reversed(range(len(self.layers))):
            parts += [upstream.sum(axis=0), (self._inputs[layer].T @ upstream).ravel()]
            if layer:
                upstream = np.dot(upstream, self.layers[layer][0].T)
                upstream *= self._slopes[layer - 1]
        return np.concatenate(parts[::-1]), upstream

    def backward_to_input(self, upstream: Floats) -> tuple[Floats, Floats]:
        """The gradients in `parameters` and in the last call's input."""
        gradient, first_sums = self.backward(upstream)
        return gradient, np.dot(first_sums, self.layers[0][0].T)


class Adam:
    def __init__(self, parameters: Floats) -> None:
        self._parameters, self._steps = parameters, 0
        self._mean, self._square = np.zeros_like(parameters), np.zeros_like(parameters)

    def step(self, gradient: Floats, learning_rate: float) -> None:
        self._steps += 1
        self._mean += (1 - MEAN_DECAY) * (gradient - self._mean)
        self._square += (1 - SQUARE_DECAY) * (gradient * gradient - self._square)
        scale = np.sqrt(self._square / (1 - SQUARE_DECAY**self._steps)) + SMALLEST_SCALE
        self._parameters -= learning_rate / (1 - MEAN_DECAY**self._steps) * self._mean / scale


def input_map(features: Floats, standardise: bool) -> Callable[[Floats], Floats]:
    """To single precision, and if asked to zero mean and unit variance on these rows."""
    if not standardise:
        return lambda new: new.astype(np.float32)
    mean, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    centre, scale = np.array([mean, np.where(spread > 1e-6, spread, 1)], np.float32)
    return lambda new: (new.astype(np.float32) - centre) / scale


def batches(rows: int, size: int, steps: int, rng: np.random.Generator) -> Iterator[Ints]:
    """`steps` batches of indices, through the rows in a new order each epoch."""
    size = min(size, rows)
    per_epoch = rows // size
    for first in range(0, steps, per_epoch):
        yield from rng.permutation(rows)[: per_epoch * size].reshape(-1, size)[: steps - first]


def decisions(logits_of: Callable[[slice], Floats], rows: int) -> Floats:
    parts = [logits_of(slice(at, at + ROWS_AT_ONCE)) for at in range(0, rows, ROWS_AT_ONCE)]
    logits = np.concatenate(parts).ravel()
    if np.isnan(logits).any():
        raise RuntimeError("Training diverged. Lower the learning rate.")
    return (logits > 0).astype(float)
