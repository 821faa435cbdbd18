import gzip
import tracemalloc
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats.testers import archives
from radlab.problems import Refusal
from tests.support import testers
from tests.support.testers import GAIN_RULE, Stdf, codes, gummel, read, zipped

STEPS = {"step0": "Pre", "step1": "10 krad", "step2": "Anneal 168 h"}


def table(*gains):
    return "".join(["Serial,hFE\n", *(f"{n},{gain}\n" for n, gain in enumerate(gains, 1))]).encode()


def brief(found):
    return [(row.serial, row.exposure, round(row.value, 3)) for row in found.rows]


def test_labels_in_names_get_their_doses_from_the_user():
    content = zipped(testers.gummel_files())
    with pytest.raises(Refusal, match='No dose is known for the step "step0", "step1" and'):
        read(content, sweep_rules=[GAIN_RULE])
    found = read(content, sweep_rules=[GAIN_RULE], steps=STEPS, biases={"3": "control"})
    assert brief(found)[3:7] == [("1", 10, 171), ("2", 10, 172), ("3", 10, 203), ("1", 10, 141)]
    assert [(row.phase, row.control) for row in found.rows[-2:]] == [
        ("anneal", False),
        ("anneal", True),
    ]


def test_tables_datalogs_and_sweeps_come_together_and_nothing_else_goes_unsaid():
    datalog = Stdf().pir().ptr(1, 80, "HFE").prr("1").pir().ptr(1, 81).prr("2").closed()
    files = {
        "pre.csv": table(100, 101),
        "100 Gy.csv": table(90, 91),
        "20krad.stdf.gz": gzip.compress(datalog),
        "30krad.zip": zipped({"SN1.csv": gummel(70)}),
        "late.csv": b"Serial,Dose (krad),hFE\n2,40,61\n",
        "setup.pdf": b"%PDF-1.7",
        "__MACOSX/._pre.csv": b"\0\5",
    }
    found = read(zipped(files), sweep_rules=[GAIN_RULE])
    assert [(serial, value + dose) for serial, dose, value in brief(found)] == [
        ("1", 100),
        ("2", 101),
    ] * 4
    assert {row.parameter for row in found.rows} == {"hFE"}
    assert 'Skipped 1 file: "setup.pdf"' in str(found.notices)


def test_a_table_for_each_part_takes_its_serial_from_its_name():
    files = {f"SN{n}.csv": f"Dose (krad),hFE\n0,{n}0\n5,{n}\n".encode() for n in (7, 8)}
    assert brief(read(zipped(files))) == [("7", 0, 70), ("7", 5, 7), ("8", 0, 80), ("8", 5, 8)]


def test_a_datalog_for_each_part_is_not_one_part_because_each_counts_from_one():
    files = {f"SN{n}.stdf": Stdf().part("1", n).closed() for n in (7, 8)}
    assert brief(read(zipped(files), "30krad.zip")) == [("7", 30, 7), ("8", 30, 8)]


def test_the_mapping_overrules_the_names_and_leaves_files_out():
    content = zipped({"10krad.csv": table(9), "x.csv": table(8), "readme.txt": b"By hand.\n"})
    with pytest.raises(Refusal, match=r'(?s)"x.csv": This table records no dose.*"readme.txt"'):
        read(content)
    files = {"10krad.csv": {"step": "12 krad"}, "x.csv": {"step": "Pre"}}
    found = read(content, files=files | {"readme.txt": {"skip": True}})
    assert brief(found) == [("1", 12, 9), ("1", 0, 8)]
    with pytest.raises(Refusal, match=r'"y.csv", which is not there'):
        read(content, files={"y.csv": {"skip": True}})


def test_several_lots_are_never_pooled_unsaid():
    logs = {f"{n}krad.stdf": Stdf(lot=f"L{n}").part("A", n).closed() for n in (1, 2)}
    assert "several_lots" in codes(read(zipped(logs)))
    content = zipped({"5krad.csv": b"Serial,Lot,hFE\n1,A,5\n2,A,6\n3,B,7\n4,B,8\n"})
    assert "assumed" in codes(read(content))
    with pytest.raises(Refusal, match='"split" is no answer'):
        read(content, answers={"Lot": "split"})


def test_a_tables_own_dose_holds_against_its_name_with_a_warning():
    found = read(zipped({"30krad.csv": b"Serial,Dose (krad),hFE\n1,10,5\n"}))
    assert (brief(found), codes(found)) == ([("1", 10, 5)], {"step_in_doubt"})


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a/5krad.csv": table(1), "b/5krad.csv": table(2)}, '1 in "a/5krad.csv" and 2 in "b/'),
        ({"5krad.csv": table(1), "5h.csv": table(2)}, "mix ionizing dose and time"),
        ({"5krad_biased.csv": table(1), "9krad_unbiased.csv": table(2)}, "A part has one bias"),
        ({"pre.csv": b"Serial,I (A)\n1,1\n", "5krad.csv": b"Serial,I (V)\n1,1\n"}, 'was in "A"'),
        ({"a.csv": b"DUT,LET,Fluence (cm-2),Events\n1,10,1e7,5\n"}, "seems to be .* runs"),
        ({}, "holds no files"),
    ],
)
def test_files_that_contradict_each_other_are_refused(files, cause):
    with pytest.raises(Refusal, match=cause):
        read(zipped(files))


@given(st.lists(st.tuples(st.text("ab/ é.", max_size=6), st.binary(max_size=40)), min_size=1))
def test_packing_keeps_every_file_byte_for_byte_in_any_order(pairs):
    files = [(f"x{name}y", b"=" + content) for name, content in pairs if "/._" not in name]
    packed = archives.pack(files)
    assert packed == archives.pack(reversed(files))
    unpacked = archives.unpack("", packed)
    assert sorted(one.content for one in unpacked) == sorted(content for _, content in files)
    assert len({one.name for one in unpacked}) == len(files)


def with_stated_size(content, size):
    at = content.rindex(b"PK\x01\x02") + 24
    return content[:at] + size.to_bytes(4, "little") + content[at + 4 :]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gzip.compress(bytes(2**20)) * 1000, "unpacks to over 200 MB"),
        (lambda: with_stated_size(zipped({"a": b"1"}), 2**31), "unpacks to over 200 MB"),
        (lambda: with_stated_size(zipped({"a": bytes(2**25)}), 10), "damaged"),
        (lambda: zipped({str(n): b"" for n in range(2001)}), "over 2,000 files"),
        (lambda: b"PK\x03\x04" + b"PK\x01\x02" * 10**6, "over 2,000 files"),
        (lambda: zipped({"a": zipped({"b": zipped({"c": zipped({"d": b"1"})})})}), "nested"),
        (lambda: zipped({"a": bytes(2**20)}, zipfile.ZIP_BZIP2), "not packed with Deflate"),
        (lambda: zipped({"a" * 600: b"1"}), "over 500 characters"),
        (lambda: zipped({"a.csv": table(1)})[:-30], "incomplete"),
        (lambda: gzip.compress(table(1))[:-6], "incomplete"),
    ],
)
def test_an_archive_past_a_limit_is_refused_in_little_memory(make, cause):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(Refusal, match=cause):
            read(content, step="Pre")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10 * 2**20
