"""XML and JSON past a limit are refused before the rest of the file is looked at."""

import gzip
import io
import json
import zipfile

import openpyxl
import pytest

from qccp_bnb import InputError, read
from qccp_bnb.formats import limits, source
from qccp_bnb.formats.strict_json import load
from tests.qccp_bnb.formats.samples import GPX, saved

FLOODS = {
    "nested deeper than the limit of 64": "<a>" * 200_000,
    "beside its data": "<a/>" * 200_000,
    "different names": "".join(f"<a{count}/>" for count in range(40_000)),
    "from one element to the next": "<!--" + " " * 2_000_000,
}


@pytest.fixture
def lower_limits(monkeypatch):
    monkeypatch.setattr(limits, "MOST_KEPT_XML", 50_000)
    monkeypatch.setattr(limits, "LONGEST_XML_STRETCH", 500_000)


def cut_short(text):
    """A reader that got to its end would say that it is damaged."""
    return gzip.compress((text + " " * 1_000_000).encode(), 1)[:-20]


def workbook(content, packing=zipfile.ZIP_DEFLATED, **more):
    book, plain, packed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["x", "y"], [0, 0], [3, 4]):
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(packed, "w", packing) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", f"{content}</sheetData>".encode()))
        for name, data in more.items():
            new.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize("message", FLOODS)
@pytest.mark.parametrize("root", ["gpx", "graphml", "workbook"])
def test_a_flood_is_refused(tmp_path, lower_limits, root, message):
    data = workbook(FLOODS[message]) if root == "workbook" else cut_short(f"<{root}>{FLOODS[message]}")
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, data), length_cost=1)


def test_elements_are_counted_before_they_are_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_XML_ELEMENTS", 1000)
    with pytest.raises(InputError, match="1,000 elements"):
        read(saved(tmp_path, "<graphml><graph>" + " " * 1_100_000 + "<edge/>" * 2000))


def test_points_are_not_held_as_elements(tmp_path, lower_limits):
    text = GPX.replace("<trkseg>", "<trkseg>" + '<trkpt lat="59.1234567" lon="10.1234567"/>' * 30_000)
    with pytest.warns(UserWarning, match="tracks were ignored"):
        assert len(read(saved(tmp_path, text), length_cost=1).nodes) == 3


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MOST_WORKBOOK_ELEMENTS", "500 elements"),
        ("MOST_WORKBOOK_RECORDS", "rows or shared"),
        ("MOST_ZIP_PARTS", "parts"),
    ],
)
def test_the_limits_of_a_workbook(tmp_path, monkeypatch, limit, message):
    path = saved(tmp_path, workbook("<row/>" * 600, **{f"picture{count}": b"\x89PNG" for count in range(600)}))
    assert len(read(path, length_cost=1).nodes) == 2
    monkeypatch.setattr(limits, limit, 500)
    with pytest.raises(InputError, match=message):
        read(path, length_cost=1)


def test_a_part_that_unpacks_all_at_once_is_refused(tmp_path):
    with pytest.raises(InputError, match="no spreadsheet packs"):
        read(saved(tmp_path, workbook("", zipfile.ZIP_BZIP2)), length_cost=1)


def test_deep_json_is_refused(tmp_path):
    with pytest.raises(InputError, match="nested deeper"):
        read(saved(tmp_path, cut_short('{"type": "Polygon", "coordinates": ' + "[" * 100)), length_cost=1)


@pytest.mark.parametrize(("unit", "message"), [("[],", "JSON lists"), ("0,", "JSON values")])
def test_a_flood_of_json_is_refused(tmp_path, monkeypatch, unit, message):
    monkeypatch.setattr(limits, "MOST_GEOJSON_LISTS", 100)
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, cut_short('{"type": "Polygon", "coordinates": [' + unit * 500)), length_cost=1)


@pytest.mark.parametrize("size", range(1, 8))
def test_json_may_be_cut_into_pieces_anywhere(monkeypatch, size):
    monkeypatch.setattr(source, "_BLOCK_BYTES", size)
    value = ["\\", '"' + "[" * 40, '\\"\\\\' + "{" * 40, "é駅", [[]] * 40]
    assert load(source.text_source("", json.dumps(value, ensure_ascii=False).encode())) == value
    with pytest.raises(InputError, match="nested deeper"):
        load(source.text_source("", b'["\\\\", "\\"]",' + b"[" * 40))
