"""The 2D motif paper's algorithms, line by line."""

import numpy as np


def sub_matrices(image, p, q):
    corners = [(y, x) for y in range(1, len(image) - q) for x in range(1, image.shape[1] - p)]
    windows = (image[y : y + q, x : x + p].astype(float) for y, x in corners)
    return [window for window in windows if window.any()]


def similar(first, second, sigma):
    return np.sqrt(((first - second) ** 2).sum()) <= sigma


def motifs_and_discords(image, p, q, sigma, k):
    remaining, candidates = sub_matrices(image, p, q), []
    while remaining:
        others = [window for window in remaining if not similar(remaining[0], window, sigma)]
        candidates.append((remaining[0], len(remaining) - len(others)))
        remaining = others
    candidates.sort(key=lambda candidate: -candidate[1])
    return [w for w, _ in candidates[:k]], [w for w, count in candidates if count == 1]


def pruned(found, labels, sigma):
    """Return the survivors of one kind, by their bytes, from each image's list."""

    def occurs(pattern, patterns):
        return any(similar(pattern, other, sigma) for other in patterns)

    common = {}
    for label in set(labels):
        own = [patterns for patterns, other in zip(found, labels, strict=True) if other == label]
        common[label] = [m for ms in own for m in ms if sum(occurs(m, o) for o in own) > 1]
    return {
        pattern.astype(bool).tobytes(): (pattern, label)
        for label, patterns in common.items()
        for pattern in patterns
        if not any(occurs(pattern, common[other]) for other in common if other != label)
    }
