"""LAFTR: adversarially fair representations (Madras et al., 2018), for equalized odds."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from baselines import networks
from baselines.interface import Count, Decide, Rows, TwoGroupProblem, Weight
from faire.arrays import Floats, Ints

LEAK = 0.2
VALIDATION_SHARE, MOST_VALIDATION_ROWS, STEPS_BETWEEN_CHECKS = 0.2, 6000, 8


@networks.one_thread()
def fit(
    problem: TwoGroupProblem,
    fairness_weight: Weight = 1.0,
    hidden: Count = 8,
    steps: Count = 400,
    batch_size: Count = 256,
    learning_rate: Weight = 0.01,
) -> Decide:
    rows, generator = problem.all_rows(), torch.Generator().manual_seed(problem.seed)
    rows.require_all_cells()
    standardise = networks.Standardiser(rows.features)

    def inputs(features: Floats, groups: Ints) -> Tensor:
        return torch.cat([standardise(features), networks.tensor(groups[:, None])], dim=1)

    x = inputs(rows.features, rows.groups)
    y, a = (networks.tensor(column[:, None]) for column in (rows.labels, rows.groups))
    cell = torch.from_numpy(np.ravel_multi_index((rows.groups, rows.labels), (2, 2)))[:, None]
    # With these weights, a mean over rows is the mean over the four cells of their own means.
    cell_weights = (len(x) / 4 / cell.ravel().bincount())[cell]
    held = min(int(VALIDATION_SHARE * len(x)), MOST_VALIDATION_ROWS)
    validation, training = torch.randperm(len(x), generator=generator).tensor_split([held])
    validation_x, validation_y, validation_cell = x[validation], y[validation], cell[validation]

    encoder = networks.Network([x.shape[1], hidden, hidden], generator, LEAK)
    classifier = networks.Network([hidden, hidden, 1], generator, LEAK)
    adversary = networks.Network([hidden + 1, hidden, 1], generator, LEAK)
    kept = encoder.parameters + classifier.parameters
    everything = kept + adversary.parameters
    optimiser = networks.adam(everything, learning_rate)
    checkpoints = []
    for step, drawn in enumerate(networks.batches(len(training), batch_size, steps, generator)):
        batch = training[drawn]
        z, label = encoder(x[batch]), y[batch]
        # One backward pass serves both players: the adversary's gradient reaches z reversed.
        shown = torch.cat([z, label], dim=1)
        shown.register_hook(lambda gradient: -fairness_weight * gradient)
        misses = (adversary(shown).sigmoid() - a[batch]).abs()
        loss = cross_entropy(classifier(z), label) + (cell_weights[batch] * misses).mean()
        gradients = torch.autograd.grad(loss, everything)
        for parameter, gradient in zip(everything, gradients, strict=True):
            parameter.grad = gradient
        optimiser.step()
        if (steps - 1 - step) % STEPS_BETWEEN_CHECKS == 0:
            with torch.no_grad():
                logits = classifier(encoder(validation_x))
                value = _objective(logits, validation_y, validation_cell, fairness_weight)
                checkpoints.append((value, [parameter.clone() for parameter in kept]))

    # The two players circle and never settle, so the best round is kept and not the last.
    with torch.no_grad():
        for parameter, best in zip(kept, min(checkpoints, key=lambda c: c[0])[1], strict=True):
            parameter.copy_(best)

    def decide(new: Rows) -> Floats:
        found = networks.probabilities(
            lambda part: classifier(encoder(inputs(new.features[part], new.groups[part]))),
            len(new.groups),
        )
        return (found > 0.5).astype(float)

    return decide


def _objective(logits: Tensor, labels: Tensor, cell: Tensor, weight: float) -> float:
    """LAFTR's loss, up to a constant, against the best adversary that sees decision and label."""
    accepted = cell.ravel().bincount((logits > 0).ravel().float(), minlength=4)
    rates = accepted / cell.ravel().bincount(minlength=4).clamp(min=1)
    return float(cross_entropy(logits, labels) + weight * (rates[2:] - rates[:2]).abs().sum() / 4)
