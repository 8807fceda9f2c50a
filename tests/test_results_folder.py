"""A results folder holds one run's files, and leaves the user's own alone."""

import openpyxl
import pytest
from support import plant, run

import tescosim as ts


@pytest.fixture(scope="module")
def result():
    return run(plant(site=ts.SiteLoad(power="7 kW")), duration="1 h")


def names_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@pytest.mark.quick
def test_an_earlier_report_and_workbook_go_and_the_users_files_stay(result, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    result.write(tmp_path, workbook=True)
    result.write(tmp_path, report=False)
    assert names_in(tmp_path) == ["notes.txt", "results.csv", "summary.json"]


def test_the_users_files_of_the_same_names_are_never_lost(result, tmp_path):
    mine = {"report.html": "<p>For the client</p>", "results.csv": "my,own\n", "summary.json": "[1]"}
    for name, text in mine.items():
        (tmp_path / name).write_text(text)
    openpyxl.Workbook().save(tmp_path / "results.xlsx")
    book = (tmp_path / "results.xlsx").read_bytes()
    result.write(tmp_path, report=False)
    assert (tmp_path / "report.html").read_text() == mine["report.html"] and (
        tmp_path / "results.xlsx"
    ).read_bytes() == book
    for _ in range(2):
        result.write(tmp_path, workbook=True)
    assert {path.name: path.read_bytes() for path in tmp_path.glob("*.old*")} == {
        f"{name}.old1": text.encode() for name, text in mine.items()
    } | {"results.xlsx.old1": book}


def test_a_studys_further_files_go_unless_they_were_edited(tmp_path):
    def study(files):
        return ts.StudyResult("rating", {"warnings": []}, [{"a": 1}], None, further=files)

    study({"logs/one.csv": "1", "logs/two.csv": "2", "logs/three.csv": "3"}).write(tmp_path, report=False)
    (tmp_path / "logs/three.csv").write_text("edited")
    study({"logs/one.csv": "new"}).write(tmp_path, report=False)
    assert names_in(tmp_path) == ["logs/one.csv", "logs/three.csv", "rating.csv", "rating.json"]
