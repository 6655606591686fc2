"""What Fairdecision and the mlp learner share, in torch. No draw uses global state."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from faire.arrays import Floats

ROWS_AT_ONCE = 4096


@contextmanager
def one_thread() -> Iterator[None]:
    """Sums come out the same whatever the number of cores, and workers do not crowd each other."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


class Network:
    """Dense layers with ReLUs between them."""

    def __init__(self, widths: list[int], generator: torch.Generator) -> None:
        self.layers = [
            (
                torch.nn.init.xavier_uniform_(torch.empty(inner, outer), generator=generator),
                torch.zeros(outer),
            )
            for inner, outer in pairwise(widths)
        ]
        self.parameters = [tensor.requires_grad_() for layer in self.layers for tensor in layer]

    def __call__(self, x: Tensor) -> Tensor:
        for weight, bias in self.layers[:-1]:
            x = torch.addmm(bias, x, weight).relu()
        weight, bias = self.layers[-1]
        return torch.addmm(bias, x, weight)


class Standardiser:
    """Features to tensors of zero mean and unit variance on the rows it was made from."""

    def __init__(self, features: Floats) -> None:
        values = tensor(features)
        self.mean, spread = values.mean(dim=0), values.std(dim=0)
        self.scale = torch.where(spread > 1e-6, spread, 1.0)

    def __call__(self, features: Floats) -> Tensor:
        return (tensor(features) - self.mean) / self.scale


def tensor(values: np.ndarray) -> Tensor:
    return torch.from_numpy(values.astype(np.float32))


def batches(rows: int, size: int, steps: int, generator: torch.Generator) -> Iterator[Tensor]:
    """`steps` batches of indices, through the rows in a new order each epoch."""
    size = min(size, rows)
    per_epoch = rows // size
    for first in range(0, steps, per_epoch):
        order = torch.randperm(rows, generator=generator)[: per_epoch * size]
        yield from order.view(per_epoch, size)[: steps - first]


def adam(parameters: list[Tensor], learning_rate: float) -> torch.optim.Adam:
    return torch.optim.Adam(parameters, lr=learning_rate, fused=True)


def slow_down(optimiser: torch.optim.Adam, learning_rate: float, progress: float) -> None:
    """Fall to zero over the second half, so that the result is not the luck of the last batch."""
    optimiser.param_groups[0]["lr"] = learning_rate * min(1.0, 2 * (1 - progress))


def probabilities(logits_of: Callable[[slice], Tensor], rows: int) -> Floats:
    with torch.no_grad(), one_thread():
        parts = [logits_of(slice(at, at + ROWS_AT_ONCE)) for at in range(0, rows, ROWS_AT_ONCE)]
        logits = torch.cat(parts).ravel().double()
    if logits.isnan().any():
        raise RuntimeError("Training diverged. Lower the learning rate.")
    return logits.sigmoid().numpy()
