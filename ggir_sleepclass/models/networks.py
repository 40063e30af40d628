"""The convolutional and recurrent networks, run in NumPy from the weights that PyTorch trained."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.models.classifiers import dense_layers, logistic

POOL = 4
_BATCH = 256


def softmax(scores: Floats) -> Floats:
    raised = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return raised / raised.sum(axis=-1, keepdims=True)


def scaled(network: dict[str, Any], x: Floats) -> Floats:
    """Return `x` centred and scaled as the network's training data was."""
    return ((x - network["center"]) / network["scale"]).astype(np.float32)


def convolutional(network: dict[str, Any], frames: Floats) -> Floats:
    """Return each frame's class probabilities. `frames` is indexed by frame, channel and time."""
    batches = []
    for first in range(0, len(frames), _BATCH):
        x = frames[first : first + _BATCH]
        for kernels, bias in network["convolutions"]:
            x = np.tensordot(sliding_window_view(x, kernels.shape[2], axis=2), kernels, axes=([1, 3], [1, 2])) + bias
            x = np.maximum(x[:, : x.shape[1] // POOL * POOL], 0).transpose(0, 2, 1)
            x = x.reshape(*x.shape[:2], -1, POOL).max(axis=3)
        batches.append(softmax(dense_layers(network["dense"], x.reshape(len(x), -1))))
    return np.concatenate(batches)


def _lstm(x: Floats, weights: Sequence[Floats]) -> Floats:
    """Run one direction of an LSTM over `x`, indexed by time, sequence and feature. Gates are in PyTorch's order."""
    from_input, from_state, bias = weights
    driven = x @ from_input + bias
    state = cell = np.zeros((x.shape[1], len(from_state)), dtype=np.float32)
    states = []
    for drive in driven:
        let_in, forget, candidate, let_out = np.split(drive + state @ from_state, 4, axis=1)
        cell = logistic(forget) * cell + logistic(let_in) * np.tanh(candidate)
        state = logistic(let_out) * np.tanh(cell)
        states.append(state)
    return np.array(states)


def recurrent(network: dict[str, Any], x: Floats) -> Floats:
    """Return each row's class probabilities, averaged over half-overlapping sequences of the trained length."""
    length = min(network["length"], len(x))
    firsts = np.unique([*range(0, len(x) - length, max(length // 2, 1)), len(x) - length])
    total = np.zeros((len(x), len(network["dense"][-1][1])))
    for batch in np.split(firsts, np.arange(_BATCH, len(firsts), _BATCH)):
        rows = batch + np.arange(length)[:, None]
        hidden = x[rows]
        for forward, backward in network["layers"]:
            hidden = np.concatenate([_lstm(hidden, forward), _lstm(hidden[::-1], backward)[::-1]], axis=2)
        np.add.at(total, rows, softmax(dense_layers(network["dense"], hidden)))
    return total / total.sum(axis=1, keepdims=True)
