import numpy as np
import pytest
from synthetic import WAVES, ecg_at, paper_distance, steady

from sklearn_ecgmotif import BeatNormalizer, DTWMotifExtractor, Record


@pytest.mark.parametrize("motif", ["pair", "medoid"])
def test_equals_a_naive_search_on_a_real_ecg(ecg, motif):
    [beats] = BeatNormalizer(360, length=40).fit_transform([ecg[: 360 * 33]])
    [motifs] = DTWMotifExtractor(motif=motif, artefact_aware=False).fit_transform([beats])
    np.testing.assert_array_equal(motifs.window_starts, [0, 10, 20])
    for window in range(3):
        members = np.flatnonzero(beats.accepted[0] & ((beats.times // 10).clip(max=2) == window))
        cycles = beats.waveforms(beats=members)
        distances = np.array([[paper_distance(x, y) for y in cycles] for x in cycles])
        totals = distances.sum(axis=1)
        best = totals.argmin()
        if motif == "pair":
            closest = np.argmin(distances + np.diag(np.full(len(cycles), np.inf)))
            best = min(divmod(closest, len(cycles)), key=totals.__getitem__)
        assert motifs.motif_times[0, window] == beats.times[members[best]]
        assert motifs.discord_beats[0, window] == members[totals.argmax()]
        assert motifs.discord_distances[0, window] == pytest.approx(
            distances[best, totals.argmax()]
        )


def test_joint_motifs_share_a_beat(cohort):
    beats = BeatNormalizer(100, lead="all", length=60).fit_transform(cohort[0][:1])
    [joint] = DTWMotifExtractor(joint=True, motif="medoid").fit_transform(beats)
    members = np.flatnonzero(beats[0].accepted.all(axis=0))
    leads = [beats[0].waveforms(lead, members) for lead in range(12)]
    totals = [sum(paper_distance(c[i], y) for c in leads for y in c) for i in range(len(members))]
    assert set(joint.motif_beats[:, 0]) == {members[np.argmin(totals)]}


def test_artefacts_are_left_out_but_ectopic_beats_are_not():
    times = np.arange(0.5, 60, 0.8)
    waves = np.tile(WAVES, (len(times), 1, 1))
    waves[55] *= [1, 3, -1]
    signal = ecg_at(times, 250, 60, waves)
    rumble = np.convolve(np.random.default_rng(0).normal(size=2500), np.hanning(25), "same")
    signal[5000:7500] += 0.04 * rumble
    beats = BeatNormalizer(250, length=130).fit_transform([signal])
    aware, plain = (
        DTWMotifExtractor(artefact_aware=a).fit_transform(beats)[0] for a in (True, False)
    )
    assert list(aware.motif_beats[0] < 0) == [False, False, True, False, False, False]
    assert (plain.motif_beats >= 0).all()
    assert abs(aware.discord_times[0, 4] - times[55]) < 0.9


def test_signals_are_refused_with_the_fix():
    for X in np.zeros((2, 12, 100)), [Record(steady()[0], 250)]:
        with pytest.raises((TypeError, ValueError), match="BeatNormalizer first"):
            DTWMotifExtractor().fit_transform(X)
