"""A small convolutional classifier of 28 × 28 images, in NumPy: 3 × 3 filters, pooling, softmax."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

FILTERS, SIDE, CLASSES, BATCH = 8, 26, 10, 50


def _patches(images: Any) -> Any:
    return sliding_window_view(images, (3, 3), axis=(1, 2)).reshape(-1, 9)


class SmallCNN:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.filters = rng.normal(0, 0.4, (9, FILTERS)).astype(np.float32)
        self.biases = np.zeros(FILTERS, dtype=np.float32)
        self.dense = np.zeros(((SIDE // 2) ** 2 * FILTERS, CLASSES), dtype=np.float32)

    def activations(self, images: Any) -> Any:
        """[image, row, column, filter]."""
        responses = _patches(images) @ self.filters + self.biases
        return np.maximum(responses, 0).reshape(-1, SIDE, SIDE, FILTERS)

    def _forward(self, images: Any) -> tuple[Any, Any, Any]:
        blocks = self.activations(images).reshape(-1, SIDE // 2, 2, SIDE // 2, 2, FILTERS)
        pooled = blocks.max(axis=(2, 4), keepdims=True)
        return blocks, pooled, pooled.reshape(len(images), -1) @ self.dense

    def predict(self, images: Any) -> Any:
        return self._forward(images)[2].argmax(axis=1)

    def train(self, images: Any, digits: Any, epochs: int, rate: float = 0.1) -> None:
        for _ in range(epochs):
            for batch in self.rng.permutation(len(images)).reshape(-1, BATCH):
                blocks, pooled, scores = self._forward(images[batch])
                error = np.exp(scores - scores.max(axis=1, keepdims=True))
                error /= error.sum(axis=1, keepdims=True)
                error[np.arange(BATCH), digits[batch]] -= 1
                error *= rate / BATCH
                winners = (blocks == pooled) & (blocks > 0)
                back = winners * (error @ self.dense.T).reshape(pooled.shape)
                back = (back / winners.sum(axis=(2, 4), keepdims=True).clip(1)).reshape(-1, FILTERS)
                self.dense -= pooled.reshape(BATCH, -1).T @ error
                self.filters -= _patches(images[batch]).T @ back
                self.biases -= back.sum(axis=0)
