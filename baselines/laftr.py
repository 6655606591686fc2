"""LAFTR: adversarially fair representations (Madras et al., 2018), for equalized odds."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from baselines import networks
from baselines.interface import Count, Decide, Problem, Rows, Weight
from faire.arrays import Floats, Ints

LEAK = 0.2


@networks.one_thread()
def fit(
    problem: Problem,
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
    cell = (2 * a + y).long()
    # With these weights, a mean over rows is the mean over the four cells of their own means.
    cell_weights = (len(x) / 4 / cell.ravel().bincount())[cell]
    encoder = networks.Network([x.shape[1], hidden, hidden], generator, LEAK)
    classifier = networks.Network([hidden, hidden, 1], generator, LEAK)
    adversary = networks.Network([hidden + 1, hidden, 1], generator, LEAK)
    everything = encoder.parameters + classifier.parameters + adversary.parameters
    optimiser = networks.adam(everything, learning_rate)

    for step, batch in enumerate(networks.batches(len(x), batch_size, steps, generator)):
        z, label = encoder(x[batch]), y[batch]
        # One backward pass serves both players: the adversary's gradient reaches z reversed.
        shown = torch.cat([z, label], dim=1)
        shown.register_hook(lambda gradient: -fairness_weight * gradient)
        adversary_error = (
            cell_weights[batch] * (adversary(shown).sigmoid() - a[batch]).abs()
        ).mean()
        loss = cross_entropy(classifier(z), label) + adversary_error
        for parameter, gradient in zip(
            everything, torch.autograd.grad(loss, everything), strict=True
        ):
            parameter.grad = gradient
        networks.slow_down(optimiser, learning_rate, step / steps)
        optimiser.step()

    def decide(new: Rows) -> Floats:
        found = networks.probabilities(
            lambda part: classifier(encoder(inputs(new.features[part], new.groups[part]))),
            len(new.groups),
        )
        return (found > 0.5).astype(float)

    return decide
