import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats.mapping import FileMapping
from radlab.formats.testers import members, naming
from radlab.problems import Refusal


def step_of(path):
    found = members.exposure(naming.labels([path])[0].step, FileMapping())
    return found and (found.step.exposure, found.step.hours, found.step.temperature)


@pytest.mark.parametrize(
    ("path", "dose"),
    [
        ("LM124_SN3_30krad.stdf.gz", 30),
        ("2p5 krad(Si)/a.csv", 2.5),
        ("TID100krad-2024-01-05.csv", 100),
        ("post_500Gy.xls", 50),
        ("prerad/SN1.csv", 0),
        ("preamp_1Mrad_50rad_s.csv", 1000),
        ("cell_1E11_pcm-2.csv", 1e11),
        ("oven/1000h.csv", 1000),
    ],
)
def test_a_name_states_a_step(path, dose):
    assert step_of(path) == (dose, None, None)


@pytest.mark.parametrize(
    "path",
    [
        *("step3_2.csv", "30.csv", "30k.csv", "post.csv", "10mrad.csv", "50rad_per_s.csv"),
        *("pre_30krad.csv", "10krad/30krad.csv", "100krad_24h.csv", "1,5krad.csv", "LM124.csv"),
        *("U1.10krad.csv", "step0.csv"),
    ],
)
def test_a_name_that_leaves_doubt_gives_no_dose(path):
    assert step_of(path) is None


def test_an_anneal_keeps_its_dose_time_and_temperature():
    assert step_of("100krad_anneal_168h_100C/SN1.csv") == (100, 168, 100)
    assert step_of("anneal24h.csv") == (None, 24, None)


@given(
    serials=st.lists(st.from_regex(r"[A-D]?[0-9]{1,3}", fullmatch=True), min_size=2, unique=True),
    doses=st.lists(st.sampled_from([0, 2.5, 10, 300]), min_size=1, unique=True),
    form=st.sampled_from(
        [
            "{dose}krad/idvg_{serial}.csv",
            "LM_{serial}_{dose} krad_2024-03-05.xls",
            "run/{dose}kRad SN-{serial} (2).csv",
        ]
    ),
)
def test_names_give_back_what_they_were_made_of(serials, doses, form):
    made = [(serial, dose) for serial in serials for dose in doses]
    found = naming.labels([form.format(serial=serial, dose=dose) for serial, dose in made])
    assert [(one.serial, float(one.step.split()[0])) for one in found] == made


def test_a_serial_in_doubt_is_left_empty_until_a_pattern_places_it():
    paths = ["w1_d4_r0.csv", "w2_d5_r1.csv", "other.csv"]
    assert [one.serial for one in naming.labels(paths)] == ["", "", ""]
    found = naming.labels(paths, "w*_d{serial}_r{step}.csv")
    assert [one[:2] for one in found] == [("4", "0"), ("5", "1"), ("", "")]
    with pytest.raises(Refusal, match="once each"):
        naming.labels(paths, "w*")


def test_folders_label_the_steps_where_nothing_else_does():
    found = naming.labels(["monday/A1.csv", "monday/A2.csv", "friday/A1.csv"])
    assert [one[:2] for one in found] == [("A1", "monday"), ("A2", "monday"), ("A1", "friday")]


def test_a_bias_is_taken_only_where_it_tells_files_apart():
    assert [one.bias for one in naming.labels(["SN1_biased", "SN2_ctrl"])] == ["biased", "control"]
    assert not any(one.bias for one in naming.labels(["motor_control_1", "motor_control_2"]))
