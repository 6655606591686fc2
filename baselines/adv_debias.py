"""Adv-debias: adversarial debiasing (Zhang, Lemoine and Mitchell, 2018), for equalized odds."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from baselines import networks
from baselines.interface import Count, Decide, Rows, Share, TwoGroupProblem, Weight
from faire.arrays import Floats


@networks.one_thread()
def fit(
    problem: TwoGroupProblem,
    fairness_weight: Weight = 0.1,
    hidden: Count = 200,
    dropout: Share = 0.2,
    steps: Count = 300,
    batch_size: Count = 128,
    learning_rate: Weight = 0.003,
    adversary_learning_rate: Weight = 0.03,
) -> Decide:
    rows, generator = problem.all_rows(), torch.Generator().manual_seed(problem.seed)
    rows.require_all_cells()
    standardise = networks.Standardiser(rows.features)
    x = standardise(rows.features)
    y, a = (networks.tensor(column[:, None]) for column in (rows.labels, rows.groups))
    predictor = networks.Network([x.shape[1], hidden, 1], generator)
    adversary = networks.Network([3, 1], generator)
    sharpness = torch.ones(1, requires_grad=True)
    own, rival = predictor.parameters, [*adversary.parameters, sharpness]
    optimisers = networks.adam(own, learning_rate), networks.adam(rival, adversary_learning_rate)

    for step, batch in enumerate(networks.batches(len(x), batch_size, steps, generator)):
        kept = torch.rand(len(batch), hidden, generator=generator) >= dropout
        logit, label = predictor(x[batch], kept / max(1 - dropout, 1e-6)), y[batch]
        s = torch.sigmoid((1 + sharpness.abs()) * logit)
        guess = adversary(torch.cat([s, s * label, s * (1 - label)], dim=1))
        helpful = torch.autograd.grad(cross_entropy(logit, label), own, retain_graph=True)
        revealing = torch.autograd.grad(cross_entropy(guess, a[batch]), own + rival)
        for parameter, g, h in zip(own, helpful, revealing, strict=False):
            parameter.grad = _debiased(g, h, fairness_weight)
        for parameter, h in zip(rival, revealing[len(own) :], strict=True):
            parameter.grad = h
        networks.slow_down(optimisers[0], learning_rate, step / steps)
        for optimiser in optimisers:
            optimiser.step()

    def decide(new: Rows) -> Floats:
        found = networks.probabilities(
            lambda part: predictor(standardise(new.features[part])), len(new.groups)
        )
        return (found > 0.5).astype(float)

    return decide


def _debiased(g: Tensor, h: Tensor, weight: float) -> Tensor:
    """g without its part along h, and pushed against h. At weight zero the adversary is off."""
    if weight == 0:
        return g
    along = float(g.ravel() @ h.ravel()) / (float(h.ravel() @ h.ravel()) + 1e-30)
    return torch.add(g, h, alpha=-(along + weight))
