import codecs
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError, WearwiseError, with_changes
from store import read_scenario, write_scenario
from store.files.examples import examples, write_examples
from store.files.scenario_files import (
    MAX_SCENARIO_BYTES,
    scenario_from_toml,
    scenario_toml,
    update_scenario_file,
)
from store.files.text import decode_text
from tests.references import NAMES, reference, reference_path

BASE = reference("two-unit-base", {"name": "Pompe n°1 à l'été", "currency": "k€"})
TEXT = scenario_toml(BASE)


def test_every_reference_and_example_reads_back_exactly():
    for scenario in [*map(reference, NAMES), *(example.scenario for example in examples())]:
        assert scenario_from_toml(scenario_toml(scenario)) == scenario
    assert read_scenario(reference_path("unequal-units")) == reference("unequal-units")


@settings(max_examples=60)
@given(st.text(st.characters(exclude_categories=["Cc", "Cs"], include_characters='\n\t"\\')))
def test_any_notes_read_back_exactly(notes):
    scenario = with_changes(BASE, {"notes": notes})
    assert scenario_from_toml(decode_text(scenario_toml(scenario).encode())) == scenario


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_read_as_windows_saves_them(tmp_path, encoding, newline):
    path = tmp_path / "насос 1.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_scenario(path) == BASE


SAVED_AS = {
    "cp1252": [
        "Größe",
        "Zürich Genève Säge",
        "Ø 50 – “5 m³”",
        "Bomba nº 2 ação",
        "Acme®Pump",
        "Kjølevann sjøen",
        "Pièce où",
        "Caffè più",
    ],
    "cp1250": ["Łożysko", "Čerpadlo č. 1 opotřebení", "Čerpadlo", "Převodovka", "Hořák", "Průtok"],
    "cp1251": ["Насос", "ГПА", "НС-2", "Цех №1", "мм", "Насосная станция НС-2, ОСНОВНОЙ агрегат"],
    "cp1253": ["Αντλία"],
    "cp1254": ["Soğutma pompası"],
    "cp932": ["ポンプ", "円"],
    "cp949": ["펌프", "모터", "냉각수 펌프 A"],
    "gbk": ["水泵", "压缩机"],
}


@pytest.mark.parametrize("system", ["utf-8", "cp1252"])
@pytest.mark.parametrize(("page", "name"), [(p, name) for p in SAVED_AS for name in SAVED_AS[p]])
def test_one_name_tells_the_code_page_and_a_guess_is_said(
    tmp_path, monkeypatch, page, name, system
):
    monkeypatch.setattr("locale.getencoding", lambda: system)
    path, said = tmp_path / "plant.toml", []
    path.write_bytes(scenario_toml(with_changes(BASE, {"name": name, "currency": ""})).encode(page))
    assert read_scenario(path, said.append).name == name
    assert [name in text and "UTF-8" in text for text in said] == [True] * (page != "cp1252")


def test_one_stray_byte_does_not_spoil_the_rest():
    assert decode_text("Kühlwasser, k€, 5 ".encode() + b"\xb5m") == "Kühlwasser, k€, 5 µm"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 1\nname = Pumps", 'line 2: .*"quotes"'),
        ("[[units]]\nwear_sd = 6,5", "line 2: .*decimal point"),
        ('name = "a"\nname = "b"\n', "line 2: .*twice"),
        ("format = 1\n[contract\n", "line 2"),
        ('name = "unfinished', "line 1"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a = " + "9" * 5000, "too long"),
        ("# nothing\n", "holds no scenario"),
        (TEXT.replace("wear_sd", "wear_ds"), "units.1.wear_ds: .*did you mean wear_sd"),
        (TEXT.replace("format = 1", "format = 4"), "newer Wearwise"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_name_their_line_or_field(text, message):
    with pytest.raises(InputError, match=message):
        scenario_from_toml(text)


def test_files_that_are_no_scenario_are_refused(tmp_path):
    (tmp_path / "large.toml").write_bytes(b"#" * (MAX_SCENARIO_BYTES + 1))
    (tmp_path / "binary.toml").write_bytes(b"PK\x03\x04\x00\x00\x08 and more")
    (tmp_path / "cut.toml").write_bytes(codecs.BOM_UTF16_LE + b"f\x00o")
    for name, message in {
        "large.toml": "limit of 5 MB",
        "binary.toml": "not a text file",
        "cut.toml": "damaged",
        "missing.toml": "cannot be read",
        "": "cannot be read",
    }.items():
        with pytest.raises(InputError, match=message):
            read_scenario(tmp_path / name)


SOURCES = st.sampled_from([example.text for example in examples()])
ODD_VALUES = st.sampled_from(
    [
        *("nan", "inf", "-inf", "-1", "0", "1e308", "1e-320", "9" * 400, "0x" + "f" * 5000, "true"),
        *("[]", "[[]]", "[1, [2]]", '["a"]', "{}", "{a = 1}", "[{}]", '""', '"1,000"', '"\\u0000"'),
        *("1979-05-27", "07:32:00", "1e15", "1e-15", "0.5"),
    ]
)


@settings(max_examples=300)
@given(SOURCES, st.data())
def test_mangled_bytes_give_only_our_own_errors(text, data):
    content = bytearray(text.encode(data.draw(st.sampled_from(["utf-8", "utf-16"]))))
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 40))] = data.draw(st.binary(max_size=6))
    assert_read_or_refused(bytes(content))


@settings(max_examples=400)
@given(SOURCES, st.data())
def test_mangled_lines_give_only_our_own_errors(text, data):
    lines = [line for line in text.splitlines() if line and not line.startswith("#")]
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(lines) - 1))
        key = lines[at].partition("=")[0].strip("[] ")
        changed = [f"{key} = {data.draw(ODD_VALUES)}"]
        lines[at : at + 1] = data.draw(st.sampled_from([changed, changed, [], [f"[[{key}]]"]]))
    assert_read_or_refused("\n".join(lines).encode())


def assert_read_or_refused(content):
    scenario = None
    with suppress(InputError):
        scenario = scenario_from_toml(decode_text(content))
    assert scenario is None or scenario_from_toml(scenario_toml(scenario)) == scenario


def test_an_update_keeps_comments_and_letter_case(tmp_path):
    path = tmp_path / "pumps.toml"
    text = TEXT.replace("wear_sd = 6.0", "Wear_SD = 6.0  # from the 2019 log")
    path.write_text(f"# Station 4\n{text}", encoding="utf-16")
    changes = {
        "units.1.wear_sd": 4.5,
        "units.source": "log.csv",
        "grid.levels": None,
        "current_practice.strategy": "threshold/equal",
        "current_practice.call_level": [70],
    }
    assert update_scenario_file(path, changes) == with_changes(BASE, changes) == read_scenario(path)
    text = path.read_text(encoding="utf-8")
    assert text.startswith("# Station 4\n")
    assert "Wear_SD = 4.5  # from the 2019 log" in text
    with pytest.raises(InputError, match="wear_sd"):
        update_scenario_file(path, {"units.wear_sd": -1})
    assert path.read_text(encoding="utf-8") == text


def test_writing_where_it_cannot_be_done_is_explained(tmp_path):
    locked = tmp_path / "locked.toml"
    locked.write_text("mine")
    locked.chmod(0o444)
    targets = {locked: "read-only", tmp_path: "folder", tmp_path / "no" / "a.toml": "not exist"}
    for target, message in targets.items():
        with pytest.raises(WearwiseError, match=message):
            write_scenario(BASE, target)
    assert locked.read_text("utf-8") == "mine"


def test_writing_the_examples_spares_an_edited_one(tmp_path):
    first, *others = write_examples(tmp_path / "new")
    assert read_scenario(first) == examples()[0].scenario
    first.write_text("edited")
    assert write_examples(tmp_path / "new") == {first: False} | dict.fromkeys(others, True)
    assert first.read_text("utf-8") == "edited"
