"""Single files of routings and flows, as people save them."""

import unicodedata

import pytest
from shop_files import FILES, quantities, read_text, refusal, routes, trips

from cellwright.instances import read

REFERENCE = read(FILES / "reference.json")
STRINGS = (FILES / "route-strings.csv").read_text(encoding="utf-8")
HEADER, *ROWS = STRINGS.splitlines()


@pytest.mark.parametrize("path", sorted(FILES.iterdir()), ids=lambda path: path.name)
def test_every_shape_gives_the_same_shop(path):
    shop = read(path)
    assert set(shop.machines) == set(REFERENCE.machines)
    assert trips(shop) == trips(REFERENCE)
    assert routes(shop) in (routes(REFERENCE), {})
    assert shop.model is None or path.suffix == ".json"
    assert shop.origin.startswith(path.name)
    assert shop.origin.isprintable()


SAME = {
    "byte-order mark": STRINGS.encode("utf-8-sig"),
    "utf-16 with tabs": STRINGS.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": STRINGS.encode("utf-16-be"),
    "windows code page": STRINGS.encode("cp1252"),
    "separate accents": unicodedata.normalize("NFD", ROWS[1]).join(STRINGS.split(ROWS[1])),
    "no-break space": STRINGS.replace("Lathe 2", "Lathe\xa02", 1),
    "old line ends": STRINGS.replace("\n", "\r"),
    "semicolons and decimal commas": STRINGS.replace(",", ";").replace("1200", "1.200,00"),
    "both marks, each clear": STRINGS.replace(",", ";").replace("45", "45,0").replace("80", "8.0E+01"),
    "semicolons around commas": STRINGS.replace(",", ";").replace(" >", ","),
    "declared separator": "sep=|\n" + STRINGS.replace(",", "|"),
    "thousands by spaces": STRINGS.replace("1200", "1\u202f200"),
    "thousands by commas": STRINGS.replace("1200", '"1,200.0"'),
    "title rows": "Part list\nExported by,Ann; Bob\n\n" + STRINGS,
    "away from the corner": ",,\n" + "".join(f",,{line},\n" for line in STRINGS.splitlines()),
    "code fence": f"```csv\n{STRINGS}```\n",
    "empty rows": STRINGS.replace("\n", "\n,,\n \n"),
    "upper case and units": STRINGS.replace(HEADER, "PART NO. , Qty (pcs/year),ROUTE"),
    "quantity a year": STRINGS.replace("Quantity", "Demand/yr"),
    "row of units": STRINGS.replace(HEADER, HEADER + "\n,pcs,"),
    "repeated header": STRINGS.replace(ROWS[3], f"{HEADER}\n{ROWS[3]}"),
    "totals": STRINGS + "Total,2030,\n",
    "remark below": STRINGS + "\nPrinted by the planning office\n",
    "extra column": "\n".join([f"Material,{HEADER}", *(f"steel,{row}" for row in ROWS)]),
    "guarded zeros": STRINGS.replace("0012", '="0012"'),
    "other arrows": STRINGS.replace(" > ", "->", 3).replace(" > ", " → "),
    "hyphens": STRINGS.replace(" > ", "-"),
    "slashes": STRINGS.replace(" > ", "/"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_an_untidy_file_reads_as_the_clean_one(tmp_path, text):
    shop = read_text(tmp_path, text)
    assert (routes(shop), quantities(shop)) == (routes(REFERENCE), quantities(REFERENCE))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STRINGS.replace(",", ";").replace("1200", "1.200"), "row 4: quantity is '1.200', which is ambiguous"),
        (STRINGS.replace("1200", '"1,200"'), "1200 with --decimal point"),
        (STRINGS.replace("1200", "1.200"), "1200 with --decimal comma"),
        (
            STRINGS.replace(",", ";").replace("45", "4,5").replace("80", "8.0").replace("1200", "1,200"),
            "both decimal marks",
        ),
        (STRINGS.replace("Fräse", "Фреза").replace("ä", "a").encode("cp1251"), "--encoding"),
        (STRINGS.encode("cp850"), "--encoding"),
        (STRINGS.encode("mac-roman"), "--encoding"),
        (STRINGS.encode() + "Böck,1,Saw".encode("cp1252"), "--encoding"),
        (STRINGS.replace("Saw", "SAW", 1), "looks like the machine"),
        (STRINGS.replace("Saw", "Saw.", 1), "looks like the machine"),
        (STRINGS.replace("Quantity", "Quantiy"), "no column 'Quantiy'. Did you mean quantity?"),
        (STRINGS.replace("Part", "Thing"), "no header is recognized as part"),
        (STRINGS.replace(",45,", ",,"), "row 3: quantity is missing"),
        (STRINGS.replace(",45,", ",#REF!,"), "row 3: quantity is the spreadsheet error #REF!"),
        (STRINGS.replace("Pin,15,Lathe 2", "Pin,15,"), "row 7: this row has no route"),
        (STRINGS.replace("Pin,15,Lathe 2", "Pin,15,Saw,Drill"), "row 7, column 4: 'Drill' stands under no header"),
        (STRINGS.replace("Pin,15,Lathe 2", "Pin,15,Saw; Drill"), "looks like several machines"),
        (STRINGS.replace("Pin,15,Lathe 2", "Pin,15,Saw >  > Drill"), "empty step"),
        (STRINGS.replace("Pin,15", 'Pin,"15'), "quotation mark"),
        (STRINGS.replace(" > ", " "), "not clear which spaces separate"),
        (STRINGS + ROWS[0], "row 9: part '0012' is a duplicate of shop.csv, row 2"),
        ("Part,Routing\nA,Saw(2) > Mill(0.5)", "times beside the machines"),
        ("Part,Qty,Demand,Routing\nA,1,2,Saw", "--column Qty=quantity"),
        ("Part,Op,Machine,Qty\nA,1,Saw,5\nA,2,Mill,6", "row 3: quantity of 'A' is 6 here and 5 before"),
        ("Part,Op,Machine\nA,cut,Saw\nA,face,Mill", "--column Op=ignore"),
        ("Part,Step,Cost centre\nA,1,Saw\nA,2,Mill", "no header is recognized as machine"),
        ("Part,1,2\nA,3,5\nB,5,7", "could be machines, times or steps"),
        ("Part,Period,Qty,Routing\nA,1,5,Saw>Mill\nA,2,5,Mill>Saw", "differs from the one in another period"),
        ("From,To\nSaw,Mill", "no header is recognized as trips"),
        ("From,To,Trips\nSaw,Mill,1\nSaw,Mill,2", "duplicate"),
        ("From,To,\nSaw,Mill,1\nMill,Saw,2", "no header is recognized as trips"),
        ("Part,Routing\nA,Band Saw\nB,Drill Press", "not clear which spaces separate"),
        ("Part,Planned qty,Routing\nA,5,Saw", "--column 'Planned qty=quantity'"),
        ("Machine,Parts\nM1,P1 P2\nM2,P2", "each machine's parts"),
        (HEADER, "no rows"),
        (" \n", "is empty"),
        (b"\xd0\xcf\x11\xe0\0\0", "Save it as .xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        ('{"machines": [], "machines": []}', "'machines' is a duplicate"),
        ('{"machines": [\n{"machine": "M1"},]}', "line 2"),
        ('{"a":' * 10_000, "nests too deeply"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "bytes",
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, text, message):
    assert message in refusal(read_text, tmp_path, text)


def test_options_settle_what_is_ambiguous(tmp_path):
    text = "\n".join(["Деталь;Шт;Путь;Qty", "Вал;1.200;Пила > Фреза;7"]).encode("cp1251")
    options = {"columns": {"деталь": "part", "Шт": "quantity", "Путь": "routing"}, "encoding": "cp1251"}
    assert quantities(read_text(tmp_path, text, decimal=",", **options)) == {"Вал": 1200}
    assert quantities(read_text(tmp_path, text, decimal="point", **options)) == {"Вал": 1.2}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"Quantity": "quantiy"}}, "Did you mean 'quantity'?"),
        ({"columns": {"Menge": "quantity"}}, "no header is 'menge'"),
        ({"encoding": "klingon"}, "not a text encoding"),
        ({"encoding": "ascii"}, "row 3: this is not ascii text"),
        ({"decimal": ";"}, "point or comma"),
    ],
)
def test_a_wrong_option_is_named(tmp_path, options, message):
    assert message in refusal(read_text, tmp_path, STRINGS, **options)


def test_all_problems_of_a_file_come_at_once(tmp_path):
    text = STRINGS.replace(",120,", ",-1,").replace(",80,", ",NaN,").replace(",Lathe 2\n", ",\n")
    places = sorted(line.split(":")[0] for line in refusal(read_text, tmp_path, text).splitlines())
    assert places == ["shop.csv, row 2", "shop.csv, row 5", "shop.csv, row 7"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Part,Routing\nA,1-3-2\nB,12", {"A": ["1", "3", "2"], "B": ["12"]}),
        ("Part,Routing\nA,CNC-1 CNC-2\nB,CNC-2", {"A": ["CNC-1", "CNC-2"], "B": ["CNC-2"]}),
        ("Part,Machines\nA,M1 M2\nB,M2", {"A": ["M1", "M2"], "B": ["M2"]}),
        ("Part,Sequence\nA,Lathe 2\nB,Saw", {"A": ["Lathe 2"], "B": ["Saw"]}),
        ("Part,Op 2,Op 1,Op 3\nA,5,3,0\nB,-,7,4", {"A": ["3", "5"], "B": ["7", "4"]}),
        ("Part,Machine 1,Machine 2\nA,Saw,Mill", {"A": ["Saw", "Mill"]}),
        ("Item,Work Centre\nA,Saw\nB,Saw\nA,Mill", {"A": ["Saw", "Mill"], "B": ["Saw"]}),
        ("Product\tProcess Route\nA\tSaw, Mill\nB\tMill", {"A": ["Saw", "Mill"], "B": ["Mill"]}),
        ("part step machine\nA 0020 Mill\nA  0010 Saw", {"A": ["Saw", "Mill"]}),
    ],
)
def test_routes_with_no_quantities_leave_demand_out(tmp_path, text, expected):
    shop = read_text(tmp_path, text)
    assert routes(shop) == expected
    assert "demand" not in shop.given()


def test_a_description_of_the_operation_does_not_split_the_route(tmp_path):
    shop = read_text(tmp_path, "Part,Step,Process,Machine\nA,1,cut,Saw\nA,2,face,Mill")
    assert {row["route"] for row in shop.rows("operations")} == {"R1"}


def test_what_stands_beside_the_operations_goes_to_its_own_table(tmp_path):
    shop = read_text(
        tmp_path,
        "Part,Routing,Op No,Machine,Run time (min),Capacity,Batch size,Demand 1,Demand 2\n"
        "A,main,10,Saw,0.5,480,20,100,0\nA,main,20,Mill,1.125,900,20,100,0\nA,spare,10,Saw,3,480,20,100,0",
    )
    operations = [(row["route"], row["time"]) for row in shop.rows("operations")]
    assert operations == [("main", 0.5), ("main", 1.125), ("spare", 3)]
    assert {row["machine"]: row["capacity"] for row in shop.rows("machines")} == {"Saw": 480, "Mill": 900}
    assert shop.rows("parts")[0]["batch_size"] == 20
    assert [(row["period"], row["quantity"]) for row in shop.rows("demand")] == [(1, 100), (2, 0)]


def test_a_route_repeated_for_each_period_is_taken_once(tmp_path):
    shop = read_text(tmp_path, "Part,Period,Qty,Step 1,Time 1,Step 2,Time 2\nA,1,5,Saw,2,Mill,3\nA,2,6,Saw,2,Mill,3")
    assert [(row["machine"], row["time"]) for row in shop.rows("operations")] == [("Saw", 2), ("Mill", 3)]
    assert shop.periods == (1, 2)


def test_the_origin_tells_what_was_assumed_and_left_out(tmp_path):
    origin = read_text(tmp_path, "Item;Colour;Routing\nä;red;Saw\nÄ;red;Saw".encode("cp1252")).origin
    for words in ("route strings", "Windows-1252", "semicolons", "Item as part", "Colour", "kept as different parts"):
        assert words in origin
