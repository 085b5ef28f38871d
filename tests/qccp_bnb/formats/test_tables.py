"""Tables of transitions, arcs and points, as people save them."""

import csv
import gzip
import io
import re

import pytest

from qccp_bnb import InputError, read
from qccp_bnb.formats import limits
from qccp_bnb.instances.reading import read_file
from tests.commands import PROJECT
from tests.qccp_bnb.formats.samples import labelled_costs, saved

pytestmark = pytest.mark.filterwarnings("ignore:.*(sample.txt|reloads.csv):UserWarning")

EXAMPLES = PROJECT / "instances"
TRIANGLE = "from,via,to,cost\na,b,c,1\nb,c,a,2.5\nc,a,b,3\na,b,a,4\n"
ARCS = "from,to,colour,cost\na,b,red,1\nb,c,red,2\nc,a,blue,3\n"
SQUARE = ",red,blue\nred,,10\nblue,20,\n"


def turns(tmp_path, text, **options):
    return labelled_costs(read(saved(tmp_path, text), **options))[2]


def reloaded(tmp_path, table, arcs=ARCS, **options):
    return turns(tmp_path, arcs, reload_costs=saved(tmp_path, table, "reloads.csv"), **options)


def joined(rows, separator=",", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def with_commas(rows):
    return [[re.sub(r"(?<=\d)\.", ",", cell) for cell in row] for row in rows]


SAVINGS = {
    "bom": lambda rows: joined(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: joined(rows, "\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda rows: joined(rows).encode("utf-16-be"),
    "code page": lambda rows: joined(with_commas(rows), ";").encode("cp1252"),
    "gzip": lambda rows: gzip.compress(joined(rows, lineterminator="\r").encode()),
    "quoted decimal commas": lambda rows: joined(with_commas(rows), quoting=csv.QUOTE_ALL),
    "tabs with decimal commas": lambda rows: joined(with_commas(rows), "\t"),
    "capitals": lambda rows: joined([[cell.upper() for cell in rows[0]], *rows[1:]]),
    "spaces": lambda rows: joined([[f" {cell}\xa0" for cell in row] for row in rows]),
    "empty rows": lambda rows: "\n" + joined(rows).replace("\n", "\n\n,,\n").rstrip(),
    "titles": lambda rows: 'sep=;\n[Draft] Costs from x to y, 2024;;\n"two\nlines"\n# note\n' + joined(rows, ";"),
    "reversed columns": lambda rows: joined([row[::-1] for row in rows]),
    "margins": lambda rows: joined([["", *row, "", ""] for row in rows]),
    "remarks": lambda rows: joined([[*rows[0], "remarks"], [*rows[1], "a, b"], *rows[2:]]),
    "decomposed accents": lambda rows: joined(rows).replace("ö", "o\u0308", 1),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", ["junctions", "freight", "freight-reloads", "lighthouses"])
def test_how_a_table_is_saved_changes_nothing(tmp_path, name, saving):
    def instance(path):
        if name == "freight-reloads":
            return read(EXAMPLES / "freight.csv", reload_costs=path)
        needs = {"freight": {"reload_costs": EXAMPLES / "freight-reloads.csv"}, "lighthouses": {"cost": "angle"}}
        return read(path, **needs.get(name, {}))

    clean = EXAMPLES / f"{name}.csv"
    rows = list(csv.reader(clean.read_text("utf-8").splitlines()))
    assert labelled_costs(instance(saved(tmp_path, SAVINGS[saving](rows)))) == labelled_costs(instance(clean))


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", ["Sète", "Forlì", "é"]),
        ("cp1250", ["Łódź", "Kraków", "Gdańsk"]),
        ("cp1251", ["Москва", "Казань", "Тверь"]),
        ("cp1253", ["Αθήνα", "Πάτρα", "Λάρισα"]),
        ("cp932", ["東京", "ソウル", "表参道"]),
    ],
)
def test_a_code_page_is_detected_and_stated(tmp_path, encoding, labels):
    text = "name,x,y\n" + "\n" * 70_000 + "".join(f"{label},{at},{at**2}\n" for at, label in enumerate(labels))
    reading = read_file(saved(tmp_path, text.encode(encoding)), {"cost": "angle"})
    assert list(reading.instance.nodes) == labels
    assert encoding in reading.notes[0] and "--encoding" in reading.notes[0]


def test_a_named_encoding_is_used(tmp_path):
    path = saved(tmp_path, "name,x,y\nGyőr,0,0\n".encode("cp852"))
    reading = read_file(path, {"cost": "angle", "encoding": "cp852"})
    assert (reading.instance.nodes, reading.notes) == (("Győr",), ())
    for name in ("nonsense", "hex", "idna", "\0"):
        with pytest.raises(InputError, match="no encoding"):
            read(path, encoding=name)


def test_unlisted_transitions_are_forbidden_unless_given_a_cost(tmp_path):
    listed = {("a", "b", "c"): 1, ("b", "c", "a"): 2.5, ("c", "a", "b"): 3, ("a", "b", "a"): 4}
    assert turns(tmp_path, TRIANGLE) == listed
    assert read(saved(tmp_path, TRIANGLE)).options == {"unlisted": "forbidden"}
    assert turns(tmp_path, TRIANGLE, unlisted=7) == listed | {("b", "a", "b"): 7}
    assert turns(tmp_path, TRIANGLE + "b,a,b,Forbidden\n", unlisted=0) == listed


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TRIANGLE.replace("from,via,to,cost", "From_Node,Through,Target,Cost (EUR)"), {}),
        (TRIANGLE.replace("from,via,to,cost", "# i,j,k,weight").replace(",", "  "), {}),
        (TRIANGLE.replace("from,via,to,cost", "Von,Über,to,Preis"), {"columns": "from=von,via=Über,cost=Preis"}),
        (TRIANGLE.replace("from,via,to,cost", "Von,Über,Nach,Preis"), {"columns": "from,via,to,cost"}),
        (TRIANGLE.replace("from,via,to,cost\n", ""), {"columns": "from,via,to,cost"}),
        *((f"{title}\n{TRIANGLE}", {}) for title in ["2024", "[2024] costs", "{Draft} costs", "Dimension: 3"]),
        (TRIANGLE.replace("c,a,b", "C,A.,b"), {"labels": "loose"}),
        (TRIANGLE.replace("2.5", "€ 2.50") + "# a,c,b,1\n", {}),
    ],
)
def test_other_ways_to_say_the_same(tmp_path, text, options):
    assert turns(tmp_path, text, **options) == turns(tmp_path, TRIANGLE)


@pytest.mark.parametrize(
    ("separator", "cells", "decimal", "values"),
    [
        (",", ["1.234", "2"], None, [1.234, 2]),
        (";", ["1,234", "2"], None, [1.234, 2]),
        (";", ["1.234", "2,5"], None, [1234, 2.5]),
        (";", ["1.234", "0.500"], None, [1.234, 0.5]),
        (";", ["1.234.567", "−1 234,5"], None, [1234567, -1234.5]),
        (",", ["1,234", "-$1,000.25"], None, [1234, -1000.25]),
        ("\t", ["1'234", "1,5E+03"], None, [1234, 1500]),
        (";", ["1.234", "2"], "comma", [1234, 2]),
        ("\t", ["1,234", "2"], "point", [1234, 2]),
        (";", ["1.234", "2"], None, "line 2, column 'cost': '1.234' could have.*--decimal point"),
        ("\t", ["2", "1,234"], None, "line 3, column 'cost': '1,234' could have.*--decimal comma"),
        (";", ["1,5", "2.5"], None, "line 3.*does not fit the decimal comma"),
        (";", ["1,5", "2"], "point", "does not fit the decimal point"),
        (",", ["1 €", "$2"], None, "one currency"),
        (",", ["9007199254740993", "2"], None, "too many digits"),
        (",", ["1e101", "2"], None, "above the limit"),
    ],
)
def test_numbers_are_read_one_way_or_refused(tmp_path, separator, cells, decimal, values):
    text = joined([["from", "via", "to", "cost"], [*"aba", cells[0]], [*"bab", cells[1]]], separator)
    if isinstance(values, str):
        with pytest.raises(InputError, match=values):
            turns(tmp_path, text, decimal=decimal)
    else:
        assert turns(tmp_path, text, decimal=decimal) == {tuple("aba"): values[0], tuple("bab"): values[1]}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TRIANGLE + "b,c,a,9\n", {}, "line 6: this transition is also in line 3"),
        (TRIANGLE + "b,A,b,9\n", {}, "line 6, column 'via': 'A' is nearly 'a' in line 2.*--labels"),
        ("from,to\n1,2\n2,1.0\n", {}, "'1.0' is nearly '1'"),
        (TRIANGLE + "b,a,b,9,5\n", {}, "line 6: .*more than the 4 columns.*decimal commas"),
        (TRIANGLE + "b,a,b\n", {}, "line 6, column 'cost': the cell is empty"),
        (TRIANGLE + "b,,b,1\n", {}, "line 6, column 'via': the cell is empty"),
        (TRIANGLE + "b,a,b,NaN\n", {}, "line 6.*not a finite number"),
        (TRIANGLE + "#b,a,b,1\n", {}, "line 6.*a label or start a comment"),
        ("b,a,b,1\n" + TRIANGLE, {}, "line 1: .*looks like data"),
        ('from,to,note\na,b,"oh\nb,a,\n', {}, "line 2: a quote opens here"),
        (TRIANGLE.replace("cost", "cost,cost"), {}, "two columns could be cost"),
        (TRIANGLE.replace("cost", "price,length"), {}, "'price' and 'length'.*--columns cost="),
        (TRIANGLE.replace("cost", "euros"), {}, "no column is called cost"),
        ("from,to,km\na,b,3\nb,a,4\n", {}, "column 'km' holds numbers.*--columns"),
        (TRIANGLE.replace("via", "by"), {}, "column 'by' holds nodes"),
        (TRIANGLE.partition("\n")[2], {}, "line 1: .*no header.*--columns"),
        ("from,via,to,cost\n", {}, "no rows"),
        (TRIANGLE, {"columns": "from,to,cost"}, "names 3 columns"),
        (TRIANGLE, {"columns": "from,via,to,x"}, "no use for x"),
        (TRIANGLE, {"columns": "from,from"}, "each role once"),
        (TRIANGLE, {"columns": "cost=Preis"}, "no row has these headings"),
        (TRIANGLE, {"cost": "angle"}, "--cost has no meaning.*CSV transitions"),
        (TRIANGLE + "c,b,a,5\n", {"undirected": True}, "line 6 is the reverse of line 2"),
        (TRIANGLE, {"unlisted": float("nan")}, "unlisted: NaN"),
        (ARCS, {}, "--reload-costs"),
        (
            "from,via,to,cost,arc_cost\na,b,a,1,2\na,b,c,1,3\n",
            {},
            "line 3: this arc has another arc_cost in line 2",
        ),
        ("5,1,2\n7,3,4\n", {"cost": "angle"}, "no header"),
        ("from,to,km\na,b,1\nb,a,2\n", {}, "column 'km' holds numbers"),
        ("name,x,y\na,0,1\nb,1,1\nTotal,1,2\n", {"cost": "angle"}, "line 4: 'Total' adds up"),
        (
            "x,y\n" + "".join(f"{x},2\n" for x in range(20_001)),
            {"cost": "angle"},
            "points are more than the limit of 20,000",
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_what_could_be_misread_is_named(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text), **options)


def test_labels_are_integers_only_if_all_are(tmp_path):
    assert read(saved(tmp_path, "from,to\n10,-2\n-2,3\n")).nodes == (-2, 3, 10)
    assert read(saved(tmp_path, "from,to\n10,007\nA,a\n"), labels="exact").nodes == ("10", "007", "A", "a")
    assert read(saved(tmp_path, "from,to\n#1,#2\n#2,#1\n")).nodes == ("#1", "#2")


def test_points_find_their_labels(tmp_path):
    for text, nodes in [
        ("Ort;Y;X\nUlm;2;1\nHof;4;3\n", ("Ulm", "Hof")),
        ("id,x,y\n9,1,2\n4,3,4\n", (9, 4)),
        ("Nr,x,y\n10,1,2\n20,3,4\n", (10, 20)),
        ("x,y,load\n1,2,7\n3,4,8\n", (1, 2)),
        ("Ulm,1,2\nHof,3,4\n", ("Ulm", "Hof")),
        ("0 1 2\n1 3 4\n", (0, 1)),
        ("1,2\n3,4\n", (1, 2)),
        ("1.0e+00 2.0e+00\n3.0e+00 4.0e+00\n", (1, 2)),
    ]:
        instance = read(saved(tmp_path, text), cost="angle")
        assert (instance.nodes, instance.coordinates.tolist()) == (nodes, [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("text", "options", "guess"),
    [
        ("x\ty\n1.234\t2\n", {"cost": "angle"}, "'1.234' was read with a decimal point"),
        ("7,\n1,2\n3,4\n", {"cost": "angle"}, "line 1, ['7', ''], was passed over"),
        ("from,to,kind\na,b,road\n", {}, "column 'kind' was ignored"),
        ('from,to,cost,note\na,b,1,"x\nb,a,1,y"\n', {}, "lines 2 to 3 were read as one row"),
        ("a,b,c,n/a\nb,c,a,1\n", {"columns": "from,via,to,cost"}, "passed over as a header"),
    ],
)
def test_no_guess_is_silent(tmp_path, text, options, guess):
    with pytest.warns(UserWarning, match=re.escape(guess)):
        read(saved(tmp_path, text), **options)


def test_undirected_rows_also_hold_in_reverse(tmp_path):
    text = "from,via,to,cost,arc_cost\na,b,c,1,5\nc,b,a,1,6\nb,c,b,2,\n"
    _, arcs, found = labelled_costs(read(saved(tmp_path, text.replace("c,b,a,1,6\n", "")), undirected=True))
    assert found == {tuple("abc"): 1, tuple("cba"): 1, tuple("bcb"): 2}
    assert arcs == {tuple("ab"): 5, tuple("ba"): 5, tuple("bc"): 0, tuple("cb"): 0}
    assert labelled_costs(read(saved(tmp_path, text), undirected=True))[1][tuple("bc")] == 6
    assert reloaded(tmp_path, SQUARE, undirected=True)[tuple("acb")] == 20


@pytest.mark.parametrize(
    "table",
    [
        SQUARE,
        "Reload costs\nfrom \\ to;Blue;green;RED\ngreen;1;0;1\nred;10;1;0\nblue;0;1;20\n",
        "from_colour,to_colour,cost\nred,blue,10\nblue,red,20\n",
    ],
)
def test_a_reload_cost_is_from_the_rows_colour_to_the_columns(tmp_path, table):
    assert reloaded(tmp_path, table) == {tuple("abc"): 0, tuple("bca"): 10, tuple("cab"): 20}


def test_colours_may_be_numbers(tmp_path):
    arcs = ARCS.replace("red", "1").replace("blue", "2")
    assert reloaded(tmp_path, ",1,2\n1,1,2\n2,3,4\n", arcs) == {tuple("abc"): 1, tuple("bca"): 2, tuple("cab"): 3}


def test_half_a_reload_table_is_completed_only_as_told(tmp_path):
    half = "from,to,cost\nred,blue,10\n"
    with pytest.raises(InputError, match=r"reloads.csv: .*--symmetric-reloads.*--unlisted"):
        reloaded(tmp_path, half)
    assert reloaded(tmp_path, half, symmetric_reloads=True)[tuple("cab")] == 10
    assert reloaded(tmp_path, half, unlisted=3)[tuple("cab")] == 3
    assert tuple("cab") not in reloaded(tmp_path, half, unlisted="forbidden")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (SQUARE.replace("blue", "bleu"), "the colour 'blue' of the arcs is not in this table"),
        (SQUARE + "red,1,2\n", "'red' is 2 times down the side"),
        ("0,10\n20,0\n", "expected reload costs"),
        ("from,to,cost\nred,blue,1\nblue,red,1\nred,blue,2\n", "line 4: this change of colour is also in line 2"),
    ],
)
def test_a_faulty_reload_table_is_named(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        reloaded(tmp_path, table)


@pytest.mark.parametrize(
    "limit",
    [
        "MOST_NODES",
        "MOST_ARCS",
        "MOST_TRANSITIONS",
        "MOST_HELD_BYTES",
        "MOST_HELD_LINES",
        "MOST_COLUMNS",
        "MOST_CELLS",
    ],
)
def test_tables_keep_the_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    for text in (TRIANGLE, "from,to,cost\na,b,1\nb,c,1\nc,a,1\n"):
        with pytest.raises(InputError, match="limit"):
            read(saved(tmp_path, text))
