import json
import tracemalloc

import pytest
from device import Device
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from oximeter import settings
from oximeter_boards.virtual import ModelFinger
from oximeter_host import settings_file
from oximeter_host.errors import UserError

# Every key of format 1. Later releases must go on reading this.
FORMAT_1 = {
    "version": 1,
    "profile": "appnote",
    "methods": {"spo2": "differential"},
    "tuning": {"noise_counts": 12},
    "calibration": {"polynomial": [110, -30]},
    "sample_rate": 50,
    "proximity_threshold": 2000,
    "display": "sh1106",
    "display_timeout_s": 0,
    "serial": "plotter",
    "start_button": True,
    "watchdog": True,
    "alarms": {"spo2_low": 88, "hr_low": None, "hr_high": 120},
}


def load(tmp_path, content):
    path = tmp_path / "settings.json"
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    path.write_bytes(data)
    loaded = settings.load(str(path))
    assert path.read_bytes() == data
    return loaded


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_format_1_from_any_editor(tmp_path, encoding):
    loaded = load(tmp_path, json.dumps(FORMAT_1, indent=2).replace("\n", "\r\n").encode(encoding))
    config = loaded.vitals
    assert not loaded.problems and loaded.calibrated and not loaded.calibration_lost
    assert (config.profile, config.rate_hz, config.methods["spo2"]) == ("appnote", 50, "differential")
    assert config.value("noise_counts") == 12 and config.calibration.spo2_x10(500) == 950
    assert loaded.alarms == {"spo2_low": 88, "hr_low": 0, "hr_high": 120, "no_reading_s": 30}
    for name in ("proximity_threshold", "display", "display_timeout_s", "serial", "start_button", "watchdog"):
        assert getattr(loaded, name) == FORMAT_1[name]


def test_no_file_is_no_problem(tmp_path):
    loaded = settings.load(str(tmp_path / "settings.json"))
    assert not (loaded.problems or loaded.calibrated or loaded.calibration_lost)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"sample_rate": 75}, "sample_rate 75"),
        ({"sample_rate": "100"}, 'sample_rate "100"'),
        ({"watchdog": 1}, "watchdog 1"),
        ({"proximity_threshold": 70000}, "proximity_threshold 70000"),
        ({"profile": "best"}, "best"),
        ({"methods": {"heart": "guess"}}, "guess"),
        ({"tuning": {"hold_ms": -1}}, "hold_ms -1"),
        ({"tuning": [1]}, "tuning"),
        ({"alarms": {"spo2": 90}}, "spo2"),
        ({"alarms": {"hr_low": 100, "hr_high": 60}}, "hr_low"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_value_is_named_and_the_rest_is_kept(tmp_path, change, named):
    loaded = load(tmp_path, FORMAT_1 | change)
    (problem,) = loaded.problems
    assert named in problem and loaded.display == "sh1106"
    assert loaded.calibrated and not loaded.calibration_lost


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b'{"calibration": {"polynomial": [110, -30]',
        b"[1]",
        b"[" * 5000,
        b" " * 9000 + b"{}",
        b"\x89PNG\r\n",
        {"calibration": {"polynomial": [110]}},
        {"calibration": [110, -30]},
        {"calibraton": {"polynomial": [110, -30]}},
        {"tuning": {"calibration": {"polynomial": [110, -30]}}},
        FORMAT_1 | {"version": 2},
    ],
)
def test_what_may_hide_a_calibration_is_flagged(tmp_path, content):
    loaded = load(tmp_path, content)
    assert loaded.problems and loaded.calibration_lost and not loaded.calibrated


@pytest.mark.parametrize(
    ("content", "problem", "lost"),
    [
        ({"dispaly": "sh1106"}, 'unknown key "dispaly"; nearest: "display"', False),
        ({"Alarms": {"spo2_low": 92}}, 'unknown key "Alarms"; nearest: "alarms"', False),
        ({"lgo": True}, 'nearest: "log"', False),
        ({"spo2_low": 92}, 'nearest: "spo2_low" in "alarms"', False),
        ({"alarms": {"hr_hi": 120}}, 'unknown key "hr_hi"; nearest: "hr_high"', False),
        ({"alarms": {"log": True}}, 'nearest: "log" at the top level', False),
        ({"methods": {"hart": "fusion"}}, 'nearest: "heart"', False),
        ({"tuning": {"noise": 12}}, 'have no "noise"; nearest: "noise_counts"', False),
        ({"notes": ["left hand", "local"]}, 'unknown key "notes"', False),
        ({"claibration": {"table": [[0.4, 99], [1, 70]]}}, 'nearest: "calibration"', True),
        ({"polynomial": [110, -30]}, 'nearest: "polynomial" in "calibration"', True),
        ({"curve": [110, -30]}, 'unknown key "curve"', True),
        ({"Cal": "110 - 30 R"}, 'unknown key "Cal"', True),
        ({"calibration": {"polynominal": [110, -30]}}, 'nearest: "polynomial"', True),
        ({"calibration": {"polynomial": [110, -30], "one_point": 1}}, "one_point 1", True),
    ],
)
def test_an_unknown_key_is_named_with_the_nearest(content, problem, lost):
    loaded = settings.Settings(content)
    assert len(loaded.problems) == 1 and loaded.calibration_lost is lost
    with pytest.raises(UserError) as refusal:
        settings_file.checked(json.dumps(content).encode(), "settings.json")
    assert problem in str(refusal.value) and loaded.problems[0] in str(refusal.value)


def test_values_holds_only_what_was_accepted():
    loaded = settings.Settings(
        {"watchdog": True, "display": 3, "tuning": {"hold_ms": 0, "finger_counts": -1}}
    )
    assert loaded.values == {"watchdog": True, "tuning": {"hold_ms": 0}}


def test_a_huge_file_is_refused_without_being_read(tmp_path):
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(2**28)
    tracemalloc.start()
    with pytest.raises(UserError, match="larger than 8192 bytes"):
        settings_file.read(file.name)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2**20


_NAMES = st.sampled_from([*FORMAT_1, "polynomial", "table", "heart", "hold_ms", "hr_low", "default"])
_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | _NAMES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_NAMES, inner, max_size=2),
)


@examples(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(_NAMES, _VALUES, max_size=3))
def test_any_json_gives_usable_settings(values):
    loaded = settings.Settings(values)
    assert loaded.vitals.rate_hz in (100, 50) and not settings.Settings(loaded.values).problems


def test_a_problem_is_named_on_screen_and_serial(tmp_path):
    device = Device(settings=load(tmp_path, {"sample_rate": 75}))
    device.look_at(2, 15)
    device.run(16)
    assert "sample_rate 75" in device.screens[2].words and "sample_rate 75" in device.comments[0]
    assert "sample_rate" not in device.screens[15].words and device.screens[15].numbers[0] == "97"


def test_a_lost_calibration_keeps_being_named(tmp_path):
    device = Device(settings=load(tmp_path, b"{")).run(70)
    assert "Calibration not read" in device.screen.words and device.screen.numbers[0] == "97"
    assert sum(line.startswith("calibration not read") for line in device.comments) == 3


@pytest.mark.parametrize(("one_point", "label"), [(False, "CALIBRATED"), (True, "ONE_POINT")])
def test_a_calibration_is_used_and_its_kind_is_shown(one_point, label):
    curve = {"table": [[0.4, 100], [0.6, 96]], "one_point": one_point}
    device = Device(ModelFinger(spo2=94), {"calibration": curve}).run(12)
    assert device.screen.numbers[0] == "98" and not device.comments
    assert label in device.screen.marks and "UNCALIBRATED" not in device.screen.marks


def test_an_update_keeps_all_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "settings.json"
    path.write_text(json.dumps(FORMAT_1 | {"note": "Zoë's"}, ensure_ascii=False), "utf-16")
    table = {"table": [[0.4, 100], [0.6, 96]]}
    settings_file.update(path, {"tuning": {"hold_ms": 0}, "calibration": table})
    changed = {"note": "Zoë's", "tuning": {"noise_counts": 12, "hold_ms": 0}, "calibration": table}
    assert json.loads(path.read_bytes()) == FORMAT_1 | changed


@pytest.mark.parametrize(
    ("content", "value"), [(b"{", 1), (b'{"version": 2}', 1), (b'{"tuning": 3}', 1), (b"{}", -1)]
)
def test_a_refused_update_changes_nothing(tmp_path, content, value):
    path = tmp_path / "settings.json"
    path.write_bytes(content)
    with pytest.raises(UserError, match="settings.json"):
        settings_file.update(path, {"tuning": {"hold_ms": value}})
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content]
