"""Training networks with PyTorch, and taking their weights out as plain arrays."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import nn

from ggir_sleepclass.core.recording import Floats, Ints
from ggir_sleepclass.models.networks import POOL

IGNORED = -100  # PyTorch's label for "leave out of the loss"
Examples = tuple[Floats, Ints]


class BiLstm(nn.Module):
    """A bidirectional LSTM that gives class scores for each row of each sequence."""

    def __init__(self, inputs: int, hidden: int, layers: int, classes: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(inputs, hidden, layers, batch_first=True, bidirectional=True)
        self.head = nn.Linear(2 * hidden, classes)

    def forward(self, x: Any) -> Any:
        return self.head(self.lstm(x)[0])

    def weights(self) -> dict[str, Any]:
        """Return the weights as `models.networks.recurrent` reads them."""

        def direction(suffix: str) -> list[Floats]:
            names = ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
            from_input, from_state, *biases = (_array(getattr(self.lstm, name + suffix)) for name in names)
            return [from_input.T, from_state.T, biases[0] + biases[1]]

        layers = [[direction(f"_l{layer}"), direction(f"_l{layer}_reverse")] for layer in range(self.lstm.num_layers)]
        return {"layers": layers, "dense": [_dense(self.head)]}


class Cnn(nn.Sequential):
    """Three convolutions with pooling, then three full layers: class scores for each frame."""

    def __init__(self, channels: int, length: int, classes: int) -> None:
        layers, width = [], channels
        for filters in (16, 24, 32):
            layers += [nn.Conv1d(width, filters, 5), nn.ReLU(), nn.MaxPool1d(POOL)]
            width, length = filters, (length - 4) // POOL
        full = [nn.Linear(width * length, 64), nn.ReLU(), nn.Linear(64, 32), nn.ReLU(), nn.Linear(32, classes)]
        super().__init__(*layers, nn.Flatten(), nn.Dropout(0.3), *full)

    def weights(self) -> dict[str, Any]:
        """Return the weights as `models.networks.convolutional` reads them."""
        return {
            "convolutions": [
                [_array(layer.weight), _array(layer.bias)] for layer in self if isinstance(layer, nn.Conv1d)
            ],
            "dense": [_dense(layer) for layer in self if isinstance(layer, nn.Linear)],
        }


def _array(tensor: Any) -> Floats:
    return tensor.detach().numpy().copy()


def _dense(layer: Any) -> list[Floats]:
    return [_array(layer.weight).T, _array(layer.bias)]


def _loss(network: Any, x: Floats, y: Ints) -> Any:
    scores = network(torch.tensor(x, dtype=torch.float32))
    return nn.functional.cross_entropy(scores.flatten(end_dim=-2), torch.tensor(y, dtype=torch.long).flatten())


def fit_network(
    build: Callable[[], Any],
    draw: Callable[[np.random.Generator], Examples],
    passes: int,
    seed: int,
    validation: Examples | None = None,
    learning_rate: float = 0.003,
    weight_decay: float = 1e-4,
) -> dict[str, Any]:
    """Train a network with Adam on cross-entropy, and return its weights.

    Each pass gets a fresh draw of examples. With `validation`, training stops after three passes without a gain.
    """
    rng = np.random.default_rng(seed)
    with torch.random.fork_rng():
        torch.manual_seed(seed)
        network = best = build()
        optimiser = torch.optim.Adam(network.parameters(), learning_rate, weight_decay=weight_decay)
        lowest, in_vain = np.inf, 0
        for _ in range(passes):
            x, y = draw(rng)
            network.train()
            for batch in np.array_split(rng.permutation(len(x)), max(len(x) // 64, 1)):
                optimiser.zero_grad()
                _loss(network, x[batch], y[batch]).backward()
                optimiser.step()
            if validation is not None:
                with torch.no_grad():
                    loss = float(_loss(network.eval(), *validation))
                best, lowest, in_vain = (
                    (copy.deepcopy(network), loss, 0) if loss < lowest else (best, lowest, in_vain + 1)
                )
                if in_vain == 3:
                    break
    return dict(best.weights())


def sequences(x: list[Floats], y: list[Ints], length: int, count: int, rng: np.random.Generator) -> Examples:
    """Draw `count` stretches that have a label in their middle, from any row of any recording."""
    length = min(length, *map(len, y))
    offsets = np.cumsum([0, *map(len, y)])
    labelled = [np.flatnonzero(own[length // 2 :][: len(own) - length + 1] != IGNORED) for own in y]
    firsts = np.concatenate([offset + own for offset, own in zip(offsets, labelled, strict=False)])
    rows = rng.choice(firsts, count)[:, None] + np.arange(length)
    return np.concatenate(x)[rows], np.concatenate(y)[rows]
