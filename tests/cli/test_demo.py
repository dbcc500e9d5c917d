import re

import pytest
from matplotlib.image import imread

from sklearn_ecgmotif.cli import main


def test_without_data_it_simulates_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ECGMOTIF_DATA", str(tmp_path))
    assert main(["demo", "--records", "60", "-o", str(tmp_path / "demo.png")]) == 0
    printed = capsys.readouterr().out
    assert "60 simulated ECGs" in printed
    assert float(re.findall(r"AUC ([\d.]+)", printed)[-1]) > 0.6
    assert imread(tmp_path / "demo.png").std() > 0.05
    assert "A simulated ECG" in (tmp_path / "demo.html").read_text()


@pytest.mark.filterwarnings("default::sklearn_ecgmotif.RecordWarning")
def test_it_uses_ptbxl_when_present(real_data, tmp_path, capsys):
    real_data("ptbxl")
    assert main(["demo", "--records", "50", "-o", str(tmp_path / "demo.png")]) == 0
    assert "50 PTB-XL records" in capsys.readouterr().out


def test_a_mistake_gives_one_line(tmp_path, capsys):
    assert main(["demo", "-o", str(tmp_path / "nowhere" / "demo.png")]) == 1
    assert capsys.readouterr().err.count("\n") == 1
