"""The hand-written gradients, against torch's."""

import numpy as np
import pytest
import torch
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from baselines import adv_debias, backprop, laftr


class Twin:
    """A `Dense` network's parameters as a torch leaf."""

    def __init__(self, network, rng):
        network.parameters += rng.normal(0, 0.1, network.parameters.shape)  # biases too
        self.network = network
        self.tensors = [
            torch.tensor(each, requires_grad=True) for each in network.tensors(network.parameters)
        ]

    def __call__(self, x, mask=1.0):
        *hidden, (weight, bias) = zip(self.tensors[::2], self.tensors[1::2])
        for w, b in hidden:
            x = torch.nn.functional.leaky_relu(x @ w + b, float(self.network.leak)) * mask
        return x @ weight + bias


def gradients(loss, tensors):
    return torch.autograd.grad(loss, tensors, retain_graph=True)


def assert_same(ours, theirs):
    flat = torch.cat([each.ravel() for each in theirs]).numpy()
    assert np.abs(flat).max() > 1e-4
    np.testing.assert_allclose(ours, flat, atol=2e-6)


@pytest.fixture
def batch():
    rng = np.random.default_rng(0)
    columns = rng.normal(size=(32, 5)), *rng.integers(2, size=(2, 32, 1))
    return rng, [column.astype(np.float32) for column in columns]


@pytest.mark.parametrize("weight", [0, 0.4])
def test_adv_debias(batch, weight):
    rng, arrays = batch
    players, mask = adv_debias.Players(5, 7, rng), np.float32(1.25 * (rng.random((32, 7)) > 0.2))
    predictor, adversary = Twin(players.predictor, rng), Twin(players.adversary, rng)
    players.sharpness[:] = -0.7
    (x, y, a), sharpness = map(torch.tensor, arrays), torch.tensor([-0.7], requires_grad=True)
    logit = predictor(x, torch.tensor(mask))
    s = torch.sigmoid((1 + sharpness.abs()) * logit)
    exposure = cross_entropy(adversary(torch.cat([s, s * y, s * (1 - y)], 1)), a)
    helpful = gradients(cross_entropy(logit, y), predictor.tensors)
    debiased = [
        g - (g * h).sum() / (h * h).sum() * h - weight * h
        for g, h in zip(helpful, gradients(exposure, predictor.tensors))
    ]
    found = players.gradients(*arrays, mask, weight)
    assert_same(found[0], debiased if weight else helpful)
    assert_same(found[1], gradients(exposure, adversary.tensors))
    assert_same(found[2], gradients(exposure, [sharpness]))


@pytest.mark.parametrize(("sees_label", "loss"), [(True, "cross_entropy"), (False, "absolute")])
def test_laftr(batch, sees_label, loss):
    rng, arrays = batch
    players, weights = laftr.Players(5, 4, sees_label, loss, rng), rng.random((32, 1), np.float32)
    networks = players.encoder, players.classifier, players.adversary
    encoder, classifier, adversary = (Twin(network, rng) for network in networks)
    x, y, a = map(torch.tensor, arrays)
    logit = classifier(code := encoder(x))
    error = (logit.sigmoid() - y).abs().mean() if loss == "absolute" else cross_entropy(logit, y)
    guess = adversary(torch.cat([code, y], 1) if sees_label else code).sigmoid()
    misses = (torch.tensor(weights) * (guess - a).abs()).mean()
    found = players.gradients(*arrays, weights, 3.0)
    assert_same(found[0], gradients(error - 3 * misses, encoder.tensors))
    assert_same(found[1], gradients(error, classifier.tensors))
    assert_same(found[2], gradients(misses, adversary.tensors))


def test_adam():
    ours, theirs = np.ones(4, np.float32), torch.ones(4, requires_grad=True)
    optimiser, peer = backprop.Adam(ours), torch.optim.Adam([theirs], lr=0.1)
    for gradient in np.random.default_rng(0).normal(size=(30, 4)).astype(np.float32):
        optimiser.step(gradient, 0.1)
        theirs.grad = torch.tensor(gradient)
        peer.step()
    np.testing.assert_allclose(ours, theirs.detach(), atol=1e-5)


def test_an_epoch_visits_each_row_once():
    drawn = np.array(list(backprop.batches(12, 4, 7, np.random.default_rng(0))))
    assert drawn.shape == (7, 4)
    assert sorted(drawn[:3].ravel()) == sorted(drawn[3:6].ravel()) == list(range(12))
