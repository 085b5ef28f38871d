"""Files as they arrive: packed, in other encodings, damaged or not files at all."""

import contextlib
import gzip
import json
import lzma
import os
import random
from functools import partial
from pathlib import Path

import pytest

from qccp_bnb import InputError, read
from qccp_bnb.formats import limits
from qccp_bnb.formats.qaplib import read_qaplib
from qccp_bnb.formats.results import read_cycles, read_result
from qccp_bnb.generators import erdos_renyi
from tests.commands import PROJECT
from tests.qccp_bnb.formats.samples import (
    EXAMPLE,
    GEOJSON,
    GPX,
    GRAPHML,
    KML,
    MATRIX,
    PLAN,
    QAPLIB,
    RESULT,
    WAYPOINTS,
    costs,
    matrix_text,
    saved,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(sample.txt|reloads.csv):UserWarning")


@pytest.mark.parametrize("text", [EXAMPLE.replace('"a"', '"Zürich"'), MATRIX], ids=["json", "matrix"])
def test_encoding_line_ends_and_packing_change_nothing(tmp_path, text):
    clean = read(saved(tmp_path, text))
    for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]:
        for line_end in ["\n", "\r\n", "\r", " \n\n"]:
            for pack in (bytes, gzip.compress):
                instance = read(saved(tmp_path, pack(text.replace("\n", line_end).encode(encoding)), "a.json"))
                assert (instance.nodes, costs(instance.problem)) == (clean.nodes, costs(clean.problem))


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="pipes have no path here")
def test_a_pipe_is_read():
    reading, writing = os.pipe()
    os.write(writing, gzip.compress(MATRIX.encode()))
    os.close(writing)
    assert read(f"/dev/fd/{reading}").problem.arc_count == 4
    os.close(reading)


PACKED = gzip.compress(MATRIX.encode())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (gzip.compress(b""), "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (lzma.compress(b"3"), "xz archive"),
        (PACKED[:-3], "cut short or damaged"),
        (PACKED[:-8] + bytes(8), "cut short or damaged"),
        (EXAMPLE.replace('"c"', '"café"').encode() + b"\xe9 ", "line 8: the byte 0xE9 is not UTF-8"),
        (EXAMPLE.encode("utf-16")[:-1], "UTF-8"),
        (b"Dear reader\n", "not an instance: it starts with 'Dear reader'"),
    ],
    ids=range(10),
)
def test_what_is_no_instance_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=f"sample.txt: .*{message}"):
        read(saved(tmp_path, content))


def test_a_bad_checksum_is_noticed_at_the_end_of_a_long_file(tmp_path):
    packed = gzip.compress(matrix_text(erdos_renyi().problem, numbered=False, transposed=False).encode())
    with pytest.raises(InputError, match="damaged"):
        read(saved(tmp_path, packed[:-8] + bytes(4) + packed[-4:]))


def test_what_is_no_file_is_named(tmp_path):
    for path, message in [(tmp_path, "folder"), (tmp_path / "no", "No such file"), ("", "path"), (3, "path")]:
        with pytest.raises(InputError, match=message):
            read(path)


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        ("MOST_HELD_BYTES", EXAMPLE + " " * 2000),
        ("MOST_STREAMED_BYTES", MATRIX + " " * 2000),
        ("MOST_LINES", MATRIX + "\n" * 2000),
        ("LONGEST_LINE", MATRIX + " " * 2000),
    ],
    ids=range(4),
)
def test_limits_count_what_is_unpacked(tmp_path, monkeypatch, limit, text):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match="limit"):
        read(saved(tmp_path, gzip.compress(text.encode())))


_FIXED_WIDTH = matrix_text(erdos_renyi(3, 1.0).problem, numbered=True, transposed=True)
_RELOADS = PROJECT / "instances" / "freight-reloads.csv"


def _with_reloads(path):
    arcs = "from,to,carrier,cost\na,b,barge,5\nb,c,rail,3\nc,a,truck,2\n"
    return read(saved(path.parent, arcs, "arcs.csv"), reload_costs=path)


READERS = {
    "json": (read, EXAMPLE),
    "matrix": (read, MATRIX),
    "fixed-width": (read, _FIXED_WIDTH),
    "result": (read_result, RESULT),
    "cycles": (lambda path: read_cycles(path, erdos_renyi(3)), '# cover\n0 -> "1" -> 0\n[2]\n'),
    "qaplib": (read_qaplib, QAPLIB),
    "aqtsp": (read, "3\n5\n-1\n-1\n0\n2.5\n7\n"),
    "tsplib": (
        partial(read, cost="angle"),
        "NAME: a\nDIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\nEOF\n",
    ),
    "points": (partial(read, cost="angle-distance"), 'Title\nOrt;x;y\nKöln;0;1,5\n"b";1.000;2\nc;3;4\n'),
    "geojson": (partial(read, turn_cost=1), GEOJSON),
    "gpx": (partial(read, turn_cost=1), GPX),
    "kml": (partial(read, turn_cost=1), KML),
    "plan": (read, PLAN),
    "waypoints": (read, WAYPOINTS),
    "graphml": (partial(read, turn_cost=1), GRAPHML),
    "distances": (read, ",a,b,c\na,0,1,2\nb,3,0,inf\nc,5,6.5,0\n"),
    "weights": (read, "DIMENSION: 3\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2\n3\nEOF\n"),
    "bare points": (partial(read, cost="angle"), "0 1\n2 3.5\n4 1\n"),
    "transitions": (
        partial(read, undirected=True),
        "from,via,to,cost,arc_cost\na,b,c,1,2\nb,c,a,inf,\nc,c,c,2,1\n",
    ),
    "no header": (partial(read, columns="from,via,to,cost", unlisted=1), "1\t2\t3\t4\n2\t3\t1\t0.5\n"),
    "arcs": (partial(read, reload_costs=_RELOADS), "from,to,carrier,cost\na,b,rail,1\nb,a,truck,2\n"),
    "reload square": (_with_reloads, _RELOADS.read_text()),
    "reload rows": (_with_reloads, "from,to,cost\nrail,truck,1\ntruck,rail,2\nbarge,rail,3\n"),
}
PIECES = [b"", b"\xff", b"\0", b"\xef\xbb\xbf", b"9" * 5000]
PIECES += [
    piece.encode() for piece in [*"01-.,e#\"'\\[]{}:;\t$é \n\r\x0c\u2028²", "Inf", "NaN", "null", "true", "1e400"]
]
FUZZ_ROUNDS = int(os.environ.get("QCCP_FUZZ_ROUNDS", "200"))


@pytest.mark.parametrize("kind", READERS)
def test_damaged_bytes_give_an_answer_or_our_error(tmp_path, kind):
    reader, text = READERS[kind]
    rng, refused = random.Random(kind), 0
    for _ in range(FUZZ_ROUNDS):
        data = bytearray(
            rng.choice([bytes] * 9 + [gzip.compress])(text.encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
        )
        for _ in range(rng.choice([1, 1, 2, 5])):
            start = rng.randrange(len(data) + 1)
            data[start : start + rng.choice([0, 1, 1, 3, 20])] = rng.choice(PIECES)
        try:
            reader(saved(tmp_path, bytes(data)))
        except InputError as error:
            assert "sample.txt: " in str(error) and len(str(error)) < 600
            refused += 1
    assert 0 < refused < FUZZ_ROUNDS


def _places(value):
    for key in range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ():
        yield value, key
        yield from _places(value[key])


@pytest.mark.parametrize("kind", ["json", "result", "plan"])
def test_any_value_anywhere_gives_an_answer_or_our_error(tmp_path, kind):
    reader, text = READERS[kind]
    document = json.loads(text) | ({"coordinates": [[0, 0]] * 3} if kind == "json" else {"history": [{"a": 1}]})
    expected = reader(saved(tmp_path, json.dumps(document)))
    for container, key in list(_places(document)):
        kept = container[key]
        for container[key] in [None, True, -1, 0.5, 10**400, float("nan"), "", "a", [], [[]], {}, {"a": []}]:
            with contextlib.suppress(InputError):
                assert type(reader(saved(tmp_path, json.dumps(document)))) is type(expected)
        container[key] = kept
