import pandas as pd
import pytest

from mesa_tipping import InputError
from mesa_tipping.base import files


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.txt").write_text("old")
    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        files.write_atomically(tmp_path / "a.txt", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_what_exists_is_refused(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(InputError, match=r"already holds something else \(thesis.tex\)"):
        files.check_new_folder(tmp_path)
    with pytest.raises(InputError, match="already exists"):
        files.check_new_file(tmp_path / "thesis.tex")
    with pytest.raises(InputError, match="is a file, not a folder"):
        files.check_new_folder(tmp_path / "thesis.tex" / "out")
    assert files.unused_name(tmp_path / "thesis.tex").name == "thesis.tex-2"


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    table = pd.DataFrame({"=cmd()": [-1.5, 2], "note": ["@SUM(A1)", "plain"]})
    assert files.csv_text(table) == "'=cmd(),note\n-1.5,'@SUM(A1)\n2.0,plain\n"
