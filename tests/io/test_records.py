import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fsr_framework as fsr

BASKETS = [["1", "2"], [], ["2"], ["1", "3"]]
EVENTS = [[["a"], ["b", "c"]], [], [["c"]], [["b"], ["a"]]]
TOKENS = [["A", "B"], [], ["C"], ["B", "A"]]
LONG = {"id_column": "id", "item_column": "item", "target": "y"}
GSPAN = "t # 0 1\nv 0 C\nv 1 O\ne 0 1 2\nt # 1 -1\nt # 2 -1\nv 7 C\n"
GSPAN += "t # 3 1\nv 8 O\nv 9 O\ne 8 9 1\ne 9 8 1\n"

SAMPLES = {
    "FIMI": ("itemsets", "1 2 \n\n 2\n1 3\n", {}, BASKETS),
    "FIMI with blank lines to spare": ("itemsets", "1 2\n\n2\n1 3\n\n\n", {}, BASKETS),
    "SPMF baskets": ("itemsets", "@CONVERTED\n7 2\n\n% c\n2\n@ITEM=7=1\n7 3\n", {}, BASKETS),
    "label first": ("itemsets", "1\t1 2\n0\t\n0 2\n1 1 3\n", {"label_first": True}, BASKETS),
    "words after a tab": (
        "itemsets",
        "1\ta b\n0\t\n0\tb\n1\ta c\n",
        {"label_first": True},
        [["a", "b"], [], ["b"], ["a", "c"]],
    ),
    "basket CSV": (
        "itemsets",
        'Item 1;Item 2;Item 3\n1;"2"\n;;\n2;;\n1; 3\n',
        {"format": "basket"},
        BASKETS,
    ),
    "one-hot": (
        "itemsets",
        "1,2,3,y\n1,TRUE,0,yes\n0,,0,no\n0,1.0,0,no\n1,0,1,yes\n",
        {"target": "y"},
        BASKETS,
    ),
    "long": ("itemsets", "id,item,y\nz,1,1\nb,,0\nz,2,1\nc,2,0\nd,1,\nd,3,1\n", LONG, BASKETS),
    "LIBSVM": (
        "itemsets",
        "+1 1:1 2:1\n-1\n-1 2:1.0 3:0 # c\n1 qid:4 1:1 3:1\n",
        {"positive": 1},
        BASKETS,
    ),
    "SPMF": (
        "sequences",
        "#c\n<0> 1 -1 b c -1 -2\n-2\n@ITEM=1=a\n\nc -1 -2\nb -1 1 -2\n",
        {},
        EVENTS,
    ),
    "labelled SPMF": (
        "sequences",
        "1 a -1 b c -1 -2\n0 -2\n0 c -1 -2\n1 b -1 a -1 -2\n",
        {"label_first": True},
        EVENTS,
    ),
    "log": (
        "sequences",
        "id,t,item,y\nu,10,b,1\nu,9,a,1\nv,1,,0\nu,10,c,1\nw,1,c,0\nx,2,a,1\nx,1,b,1\n",
        {**LONG, "time_column": "t"},
        EVENTS,
    ),
    "tokens": ("sequences", "A B\n\nC\nB  A\n", {}, TOKENS),
    "labelled tokens": ("sequences", "1\tA B\n0\t\n0\tC\n1\tB A\n", {"label_first": True}, TOKENS),
    "column": ("sequences", "y,steps\n1,A B\n0,\n0,C\n1,B A\n", {"target": "y"}, TOKENS),
    "characters": (
        "sequences",
        "n,dna,y\na,  AB,1\nb,,0\nc,C,0\nd,BA,1\n",
        {"target": "y", "sequence_column": "dna"},
        TOKENS,
    ),
    "FASTA": ("sequences", ";c\n>a|1\nA\nb\n>b 0\n\n>c|0\nC\n>d|1\nBA\n", {"target": 1}, TOKENS),
    "gSpan": (
        "subgraphs",
        GSPAN,
        {},
        [(["C", "O"], [2]), ([], []), (["C"], []), (["O", "O"], [1])],
    ),
}


def plain(records):
    return [
        ([v for _, v in r.nodes(data="label")], [e for *_, e in r.edges(data="label")])
        if isinstance(r, nx.Graph)
        else r
        for r in records
    ]


def read(write, language, content, options):
    separate = set(options) <= {"format"} and language != "subgraphs"
    labels = write("1\n0\n0\n1\n", "y") if separate else None
    return fsr.read(language, write(content), labels=labels, **options)


@pytest.mark.parametrize("form", [str, lambda text: text.replace("\n", "\r\n").encode("utf-16")])
@pytest.mark.parametrize("sample", SAMPLES)
def test_formats(write, sample, form):
    language, text, options, expected = SAMPLES[sample]
    data = read(write, language, form(text), options)
    assert (plain(data.records), data.labels.tolist()) == (expected, [True, False, False, True])


DAMAGED = {
    **{name: each for name, each in SAMPLES.items() if "to spare" not in name},
    "CSV": (
        "subgroups",
        'a,b,c,y\n1.5,"x, y",01/02/2024,1\n2,z,13/02/2024,0\n3,z,,1\n',
        {"target": "y"},
        None,
    ),
    "ARFF": (
        "subgroups",
        "@relation r\n@attribute a real\n@attribute y {0,1}\n@data\n1,0\n{0 2,1 1}\n",
        {"target": "y"},
        None,
    ),
}
SCRAPS = st.sampled_from(
    [*"\n\t ,;\"'{}:=@#%>?-.0129aev\0\\", "", "-1", "-2", "1e999", "nan", "9" * 30, "²", "٣"]
)


@pytest.mark.parametrize("sample", DAMAGED)
@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 6), SCRAPS), min_size=1, max_size=4))
def test_damage_gives_records_or_a_message(write, sample, edits):
    language, text, options, _ = DAMAGED[sample]
    for at, length, scrap in edits:
        at %= len(text) + 1
        text = text[:at] + scrap + text[at + length :]
    try:
        data = read(write, language, text, options)
        built = fsr.language(language, data.records)
    except fsr.InputError as error:
        assert len(str(error)) > 30
    else:
        assert data.labels is None or built.n_records == len(data.labels)


@pytest.mark.parametrize("title", ["", "Sales report\n\n", "# Exported on Monday\n"])
def test_basket_csv_as_a_spreadsheet_saves_it(write, title):
    path = write(f"sep=;\n{title}whole\xa0milk;Tea\n;\njam, plum\n  \nwhole milk\n\n")
    data = fsr.read("itemsets", path, label_item="tea")
    assert data.records == [["whole milk"], ["jam, plum"], ["whole milk"]]
    assert data.labels.tolist() == [True, False, False]


def test_quoted_token_lines(write):
    data = fsr.read("sequences", write('"1"\t"a b"\n"0"\t"b"\n'), label_first=True)
    assert data.records == [["a", "b"], ["b"]]


def test_item_names_may_hold_equals_signs_and_repeat(write):
    data = fsr.read("itemsets", write("@ITEM=1=a=b\n1 2 3\n@ITEM=2=c\n@ITEM=3=c\n"))
    assert data.records == [["a=b", "c#2", "c#3"]]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("class\n1\n0\n0\n1\n", [True, False, False, True]),
        ("1.0\n0\n0\n1\n\n\n", [True, False, False, True]),
        ("1\n\n0\n1\n", [True, False, True]),
        ("class\n1\n0\n0\n", "4 records but .* 3 labels"),
        ("1\n0\n0\n1\n1\n", "4 records but .* 5 labels"),
        ("1\n0\n\n0\n1\n", "4 records but .* 5 labels"),
    ],
)
def test_labels_are_never_shifted(write, labels, expected):
    arguments = {"path": write("1 2\n\n2\n1 3\n"), "labels": write(labels, "y"), "positive": 1}
    if isinstance(expected, str):
        with pytest.raises(fsr.InputError, match=expected):
            fsr.read("itemsets", **arguments)
    else:
        assert fsr.read("itemsets", **arguments).labels.tolist() == expected


@pytest.mark.parametrize(
    ("language", "text", "options", "message"),
    [
        ("itemsets", "a,b,y\n1,0,1\n0,3,0\n", {"target": "y"}, "line 3.*--quantities"),
        ("itemsets", "1 1:0.5\n", {}, "line 1.*--quantities"),
        ("itemsets", "id,item\n7,tea\n7,jam\n8,tea\n", {}, "--id-column"),
        ("itemsets", "id,item,y\n7,tea,1\n7,jam,0\n", LONG, "'7' have different labels"),
        ("itemsets", "milk,tea\njam\n", {"label_item": "mlik"}, "Did you mean 'milk'"),
        ("itemsets", "#fun tea\njam\n", {}, "--format fimi"),
        ("itemsets", "1 -1 2 -1 -2\n", {}, "sequences language"),
        ("sequences", "1 -1 -2\n1 -1 -2\n2 -1\n", {}, "line 3.*cut short"),
        ("sequences", "id,t,item,y\nu,soon,a,1\n", {**LONG, "time_column": "t"}, "no order"),
        ("subgraphs", "t # 0\nv 0 C\ne 0 1 1\n", {}, "line 3.*vertex"),
        ("subgraphs", "t # 0\nv 0 C\nv 0 C\n", {}, "line 3.*twice"),
        ("subgraphs", "t # 0\nt # -1\nv 0 C\n", {}, "line 3"),
    ],
)
def test_refuses(write, language, text, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.read(language, write(text), **options)


def test_gspan_supports_are_no_labels(write):
    data = fsr.read("subgraphs", write("t # 0 * 7\nv 0 1\nx 1 2\nt # -1\n"))
    assert (plain(data.records), data.labels) == ([([1], [])], None)


def test_tu_folder(write):
    files = {
        "A": "1, 2\n2, 1\n4, 5\n5, 4\n",
        "graph_indicator": "1\n1\n2\n2\n2\n",
        "graph_labels": "1\n-1\n",
    }
    [folder] = {write(text, f"tu/X_{name}.txt").parent for name, text in files.items()}
    assert plain(fsr.read("subgraphs", folder).records) == [
        ([None] * 2, [None]),
        ([None] * 3, [None]),
    ]
    write("0\n1\n2\n3\n4\n", "tu/X_node_labels.txt")
    write("7\n7\n8\n8\n", "tu/X_edge_labels.txt")
    data = fsr.read("subgraphs", folder)
    assert (plain(data.records), data.labels.tolist()) == (
        [([0, 1], [7]), ([2, 3, 4], [8])],
        [True, False],
    )
    for edges, message in [
        ("1, 3\n" * 4, "joins two graphs"),
        ("0, 1\n" * 4, "from 1 to 5"),
        ("1, 2\n", "4 lines"),
    ]:
        write(edges, "tu/X_A.txt")
        with pytest.raises(fsr.InputError, match=message):
            fsr.read("subgraphs", folder)


def test_graphml_folder(tmp_path):
    for number in (10, 2):
        graph = nx.Graph(
            [(0, 1, {"label": number})], active=number > 5, node_default={"label": "C"}
        )
        graph.nodes[0]["label"] = "O"
        nx.write_graphml(graph, tmp_path / f"g{number}.graphml")
    data = fsr.read("subgraphs", tmp_path, target="active")
    assert (plain(data.records), data.labels.tolist()) == (
        [(["O", "C"], [2]), (["O", "C"], [10])],
        [False, True],
    )
    (tmp_path / "g3.graphml").write_text("<graphml")
    with pytest.raises(fsr.InputError, match=r"g3\.graphml is not valid"):
        fsr.read("subgraphs", tmp_path)
