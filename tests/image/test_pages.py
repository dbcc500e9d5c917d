import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageOps
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from sklearn_ecgmotif import (
    ECGImageCleaner,
    ECGPageTracer,
    Image2DMotifFeaturizer,
    MotifFeaturizer,
    Record,
    RecordWarning,
    list_pages,
)
from sklearn_ecgmotif.datasets import load_image_folder, render_page
from sklearn_ecgmotif.plotting import CleaningDisplay, MotifGalleryDisplay, PageMatchesDisplay
from sklearn_ecgmotif.recipes import image_classifier


@pytest.fixture(scope="module")
def record(cohort):
    return Record(cohort[0][list(cohort[1]).index("normal")], 100)


@pytest.fixture(scope="module")
def page(record):
    return Image.fromarray(render_page(record))


def assert_reads_as(source, record):
    [traced] = ECGPageTracer(output_fs=100).fit_transform([source])
    assert list(np.isfinite(traced.signal).mean(axis=1).round(1)) == [0.2, 1, *[0.2] * 10]
    fits = [
        (own[own == own], true[own == own])
        for own, true in zip(traced.signal, record.signal, strict=True)
    ]
    assert np.median([np.corrcoef(*pair)[0, 1] for pair in fits]) > 0.95
    assert np.median([np.std(own) / np.std(true) for own, true in fits]) == pytest.approx(
        1, abs=0.1
    )


def shadowed(page):
    light = np.interp(np.arange(page.width), [0, 900, 1100, page.width], [0.4, 0.5, 1, 0.8])
    return Image.fromarray((np.asarray(page) * light[:, None]).astype(np.uint8))


def transparent(page):
    opacity = ImageOps.invert(page.convert("L"))
    return Image.merge("RGBA", [*Image.new("RGB", page.size).split(), opacity])


CHANGES = {
    "plain": lambda page: page,
    "grey": lambda page: page.convert("L"),
    "transparent": transparent,
    "palette": lambda page: page.quantize(64),
    "16-bit": lambda page: Image.fromarray(np.asarray(page.convert("L")).astype(np.uint16) * 257),
    "white on black": ImageOps.invert,
    "small": lambda page: ImageOps.scale(page, 0.75),
    "large": lambda page: ImageOps.scale(page, 1.8),
    "tilted": lambda page: page.rotate(-4, Image.BICUBIC, expand=True, fillcolor="white"),
    "shadowed": shadowed,
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_kind_of_png_gives_the_same_signal(page, record, tmp_path, change):
    CHANGES[change](page).save(tmp_path / "é 1.PNG", compress_level=0)
    assert_reads_as(tmp_path / "é 1.PNG", record)


@pytest.mark.parametrize("suffix", ["jpg", "tif", "bmp", "pdf"])
def test_other_formats(page, record, tmp_path, suffix):
    page.save(tmp_path / f"page.{suffix}", resolution=200)
    assert_reads_as(str(tmp_path / f"page.{suffix}"), record)


def test_exif_rotation(page, record, tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    page.transpose(Image.ROTATE_90).save(tmp_path / "photo.jpg", exif=exif)
    assert_reads_as(tmp_path / "photo.jpg", record)


def test_a_one_bit_page_has_lost_its_grid(page, record):
    with pytest.warns(RecordWarning, match="no grid"):
        assert_reads_as(page.convert("L").point(lambda grey: 255 * (grey > 128), "1"), record)


@pytest.mark.parametrize("colour", [(90, 200, 120), (110, 150, 240), (160, 160, 160)])
def test_other_grids_and_a_thin_trace(record, colour):
    assert_reads_as(render_page(record, grid_colour=colour, stroke_mm=0.1) / 255, record)


def test_only_the_signal_is_left(record):
    ripple = 0.1 * np.sin(np.arange(1000) / 10)
    [trace] = ECGImageCleaner().fit_transform([render_page(Record(np.tile(ripple, (12, 1)), 100))])
    heights = trace.curves - np.nanmedian(trace.curves, axis=1, keepdims=True)
    assert np.nanmax(np.abs(heights)) < 2 * trace.pixels_per_mm
    assert trace.shape[1] / trace.pixels_per_mm == pytest.approx(250, abs=2)


@pytest.mark.parametrize("suffix", ["tif", "pdf"])
def test_files_of_several_pages(page, record, tmp_path, suffix):
    path = tmp_path / f"two.{suffix}"
    Image.new("RGB", (99, 99)).save(
        path, save_all=True, append_images=[page.copy()], resolution=200
    )
    assert_reads_as(list_pages(path)[1], record)
    with pytest.warns(RecordWarning, match="2 pages.*list_pages"):
        ECGImageCleaner().fit_transform([path])


def huge_png():
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", 12_000, 12_000, 8, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT")


@pytest.mark.parametrize("kind", ["white", "noise", "empty paper", "text", "cut", "huge", "absent"])
def test_a_page_that_cannot_be_cleaned_is_unusable(page, tmp_path, kind):
    path = tmp_path / "bad.png"
    page.save(path, compress_level=1)
    files = {"text": b"hello", "cut": path.read_bytes()[:9999], "huge": huge_png()}
    path.write_bytes(files.get(kind, b""))
    item = {
        "white": np.full((600, 900), 255),
        "noise": np.random.default_rng(0).integers(0, 256, (600, 900)),
        "empty paper": render_page(Record(np.full((12, 1000), np.nan), 100)),
        "absent": tmp_path / "other.png",
    }.get(kind, path)
    with pytest.warns(RecordWarning, match="over the limit" if kind == "huge" else "record 1"):
        good, bad = ECGImageCleaner().fit_transform([page, item])
    assert (good.problem, bad.shape) == (None, (0, 0))


def test_a_frame_is_not_a_trace():
    page = render_page(Record(np.full((12, 1000), np.nan), 100))
    page[190:194, 30:-30] = page[-40:-36, 30:-30] = page[190:-36, -34:-30] = 60
    with pytest.warns(RecordWarning, match="no ECG trace"):
        ECGImageCleaner().fit_transform([page])


def test_a_single_image_needs_a_list(page):
    for single in page, np.asarray(page), np.asarray(page)[..., 0], "page.png":
        with pytest.raises(ValueError, match=r"pass \[X\]"):
            ECGImageCleaner().fit(single)


def test_signal_methods_run_on_a_page(page, record):
    scanned = make_pipeline(ECGPageTracer(), MotifFeaturizer(lead="II", features="rhythm"))
    assert scanned.fit_transform([page])[0, 0] == pytest.approx(
        scanned[1].transform([record])[0, 0], abs=1
    )


def test_the_folder_loader_reports_copies(tmp_path):
    for name, shade in ("a/1.png", 0), ("a/deep/2.PNG", 0), ("b/3.png", 9), ("b/.hidden.png", 1):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", (9, 9), shade).save(tmp_path / name)
    blank = Image.new("L", (9, 9))
    blank.save(tmp_path / "b/4.tif", save_all=True, append_images=[blank])
    with pytest.warns(RecordWarning, match="1 files are exact copies"):
        data = load_image_folder(tmp_path)
    assert (list(data.target), list(data.groups)) == (list("aabbb"), [0, 0, 1, 2, 2])
    assert len(load_image_folder(tmp_path, drop_copies=True).data) == 4


@pytest.fixture(scope="module")
def traces(cohort):
    return ECGImageCleaner().fit_transform(
        [render_page(Record(x, 100), dpi=150) for x in cohort[0]]
    )


def test_three_classes_of_pages(traces, cohort):
    assert cross_val_score(image_classifier(), traces, cohort[1], cv=3).mean() > 0.7


def test_counts_forgive_shifts_and_stroke_width(traces, cohort):
    from scipy.ndimage import binary_dilation

    model = Image2DMotifFeaturizer(n_motifs=30).fit(traces, cohort[1])
    changed = [binary_dilation(np.roll(trace.image, (7, 2), (0, 1))) for trace in traces[:6]]
    likeness = np.corrcoef(model.transform(changed), model.transform(traces[:6]))[:6, 6:]
    assert np.diag(likeness).min() > 0.9


def test_unusable_pages_keep_their_rows_and_pruning_can_empty(traces, cohort):
    model = Image2DMotifFeaturizer(n_motifs=30, on_error="nan").fit(traces, cohort[1])
    with pytest.warns(RecordWarning, match="record 1"):
        table = model.transform([traces[0], np.zeros((99, 99), bool)])
    assert list(np.isnan(table[:, 0])) == list(table[:, -1]) == [0, 1]
    with pytest.raises(ValueError, match="lower min_ratio"):
        model.set_params(min_ratio=1e6).fit(traces, cohort[1])


def test_pictures(traces, cohort, page):
    model = Image2DMotifFeaturizer(n_motifs=30, features="both").fit(traces, cohort[1])
    gallery = MotifGalleryDisplay.from_estimator(model, per_class=2)
    assert len(gallery.ax_) == model.motif_table_.groupby(["kind", "class"]).ngroups
    marked = PageMatchesDisplay.from_estimator(model, traces[0])
    assert len(marked.ax_.patches) == len(model.find_matches(traces[0])) > 20
    stages = CleaningDisplay.from_estimator(ECGImageCleaner(), page).stages
    np.testing.assert_array_equal(stages["Trace"], ECGImageCleaner().fit_transform([page])[0])


def test_real_printouts(real_data):
    data = load_image_folder(real_data("printouts"))
    pages = Image2DMotifFeaturizer().precompute(data.data[::2])
    scores = cross_val_score(
        image_classifier(), pages, data.target[::2] == "Normal", scoring="roc_auc"
    )
    assert scores.mean() > 0.9
