import naive_images as naive
import numpy as np
import pytest

from sklearn_ecgmotif import ECGImageCleaner, Image2DMotifFeaturizer

LABELS = list("aaabbbccc")


def small_images(seed):
    """Return noisy copies of one picture for each class."""
    random = np.random.default_rng(seed)
    pictures = np.repeat(random.uniform(size=(3, 11, 10)) < 0.3, 3, axis=0)
    return pictures ^ (random.uniform(size=pictures.shape) < 0.04)


@pytest.mark.parametrize(("p", "q", "sigma"), [(2, 3, 0.2), (3, 4, 0.9), (4, 4, 1), (4, 5, 1.8)])
@pytest.mark.parametrize("seed", range(3))
def test_equals_the_naive_algorithms(seed, p, q, sigma):
    images = small_images(seed)
    model = Image2DMotifFeaturizer("exact", features="both", p=p, q=q, sigma=sigma, k=4)
    table = model.fit_transform(images, LABELS)
    np.testing.assert_array_equal(model.transform(images), table)
    found = [naive.motifs_and_discords(image, p, q, sigma, 4) for image in images]
    windows = [naive.sub_matrices(image, p, q) for image in images]
    for kind, lists in zip(["motif", "discord"], zip(*found, strict=True), strict=True):
        expected = naive.pruned(lists, LABELS, sigma)
        columns = np.flatnonzero(model.motif_table_["kind"] == kind)
        assert sorted(model.motifs_[column].tobytes() for column in columns) == sorted(expected)
        for column in columns:
            pattern, label = expected[model.motifs_[column].tobytes()]
            counts = [sum(naive.similar(pattern, w, sigma) for w in own) for own in windows]
            assert (list(table[:, column]), model.motif_table_["class"].iloc[column]) == (
                counts,
                label,
            )
        steps = model.pruning_.loc[kind]
        assert steps["candidates"] == len({m.tobytes() for own in lists for m in own})
        assert steps["candidates"] - steps.iloc[1:].sum() == len(expected)


def test_max_features_keeps_the_best_supported():
    model = Image2DMotifFeaturizer("exact", features="discords", p=3, q=4)
    support = model.fit(small_images(0), LABELS).motif_table_["support"]
    model.set_params(max_features=5).fit(small_images(0), LABELS)
    assert list(model.motif_table_["support"]) == sorted(support)[::-1][:5]
    assert model.pruning_["over_max_features"]["discord"] == len(support) - 5


@pytest.mark.parametrize("sigma", [0.2, 1.5])
def test_pruning_everything_names_the_settings(sigma):
    with pytest.raises(ValueError, match=r"Pruning left no motif.*raise k or sigma"):
        Image2DMotifFeaturizer("exact", p=3, q=3, sigma=sigma).fit(
            [small_images(0)[0]] * 4, list("aabb")
        )


def test_the_papers_cleaning_equals_scipy():
    from scipy.ndimage import binary_opening

    page = np.random.default_rng(0).integers(0, 256, (60, 80), dtype=np.uint8)
    [trace] = ECGImageCleaner("threshold", crop=(0.25, 0, 1, 0.5)).fit_transform([page])
    np.testing.assert_array_equal(trace, binary_opening(page[:30, 20:] <= 150, np.ones((2, 2))))
