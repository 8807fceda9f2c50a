"""The project, the client, the author and the logo at the head of a report."""

import base64
import io

import lxml.html
import pytest
from matplotlib.figure import Figure
from support import command, plant

import tescosim as ts

NAMES = {"project": "<script>alert(1)</script> Kälte", "client": 'A & "B" {{ 7 * 7 }}', "author": "<b>C</b>"}


def picture(kind):
    content = io.BytesIO()
    Figure(figsize=(1, 0.5)).savefig(content, format=kind)
    return content.getvalue()


def header(folder):
    (found,) = lxml.html.fromstring((folder / "report.html").read_text("utf-8")).iter("header")
    return found


@pytest.fixture(scope="module")
def result():
    return ts.simulate(plant(site=ts.SiteLoad(power="1 kW")), duration="1 s")


@pytest.mark.parametrize(("kind", "media"), [("png", "png"), ("jpeg", "jpeg"), ("svg", "svg+xml")])
def test_a_logo_is_known_by_its_content_and_embedded(result, tmp_path, kind, media):
    (tmp_path / "logo.gif").write_bytes(content := picture(kind))
    result.write(tmp_path, cover=NAMES | {"logo": tmp_path / "logo.gif"})
    head = header(tmp_path)
    assert head.find("img").get("src") == f"data:image/{media};base64,{base64.b64encode(content).decode()}"
    assert all(text in head.text_content() for text in NAMES.values())
    assert {element.tag for element in head.iter()} == {"header", "div", "strong", "img"}


def test_with_no_cover_there_is_no_header(result, tmp_path):
    result.write(tmp_path, cover={"client": " ", "author": None, "logo": ""})
    assert "<header" not in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("cover", "message"),
    [
        ({"cleint": "A"}, 'no "cleint".*client'),
        ({"author": 3}, "author must be text"),
        ({"logo": b"\x89PNG"}, "must be the path"),
        ({"logo": "none.png"}, "There is no file none.png"),
        ({"logo": "page.svg"}, "page.svg is no PNG, JPEG or SVG"),
        ({"logo": "empty.png"}, "empty.png is no PNG, JPEG or SVG"),
        ({"logo": "half.png"}, "half.png is cut short"),
        ("Harbour Hotel", "A cover is a mapping"),
    ],
)
def test_a_bad_cover_is_refused_and_nothing_is_written(result, tmp_path, monkeypatch, cover, message):
    monkeypatch.chdir(tmp_path)
    for name, content in {
        "page.svg": b"<html><svg/></html>",
        "empty.png": b"",
        "half.png": picture("png")[:80],
    }.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(ts.InputError, match=message):
        result.write("out", cover=cover)
    assert not (tmp_path / "out").exists()


def test_a_command_takes_a_cover_and_refuses_a_bad_logo_before_its_work(tmp_path):
    (tmp_path / "meter.csv").write_text("hour,power [kW]\n" + "".join(f"{hour},10\n" for hour in range(24)))
    (tmp_path / "tariff.toml").write_text('format = 1\n[[energy]]\nprice = "0.1 /kWh"\n')
    flags = [word for name, text in NAMES.items() for word in (f"--{name}", text)]
    done = command("bill", "meter.csv", "--tariff", "tariff.toml", "--out", "out", *flags, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert f"Prepared for {NAMES['client']}" in header(tmp_path / "out").text_content()
    refused = command("compare", "no_such_study", "--logo", "meter.csv", cwd=tmp_path)
    assert refused.returncode == 2 and "meter.csv is no PNG, JPEG or SVG" in refused.stderr
