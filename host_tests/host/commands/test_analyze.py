"""`oximeter analyze`, and its picture."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
from log_files import light, pairs, save, text
from PIL import Image

from oximeter.settings import Settings
from oximeter_host.analysis import readings
from oximeter_host.beats import Beats, TimedBeat
from oximeter_host.cli import main
from oximeter_host.logs import open_log
from oximeter_host.plots import History, overview
from vitals import Config, Reading
from vitals.reading import HELD, HELD_RR, OK

PLAIN = text("ir,red", "{ir},{red}", pairs(20))
RAW_HEADER = "# oximeter raw format=1 rate_hz=100\nn,ir,red,ir_led,red_led,gain,lost"


@pytest.fixture
def analyze(tmp_path, capsys):
    def run(content, *words):
        assert main(["analyze", str(save(tmp_path, content)), *map(str, words)]) == 0
        return list(csv.DictReader(line for line in capsys.readouterr().out.splitlines() if line[0] != "#"))

    return run


def raw_rows(first_index, samples, led=400):
    return "".join(f"{n},{ir},{red},{led},400,1.0,0\n" for n, (ir, red) in enumerate(samples, first_index))


def two_touches(away):
    first, second = raw_rows(0, pairs(15)), raw_rows(1500 + away, pairs(15, bpm=110))
    return f"{RAW_HEADER}\n{first}# finger off\n{second}"


@pytest.mark.parametrize("profile", ["default", "appnote"])
def test_a_row_per_interval_with_the_right_readings(analyze, profile):
    rows = analyze(PLAIN, "--profile", profile)
    assert [row["t_s"] for row in rows] == [f"{0.4 * n:.1f}" for n in range(1, 51)]
    assert float(rows[-1]["hr"]) == pytest.approx(72, abs=1)
    assert float(rows[-1]["spo2"]) == pytest.approx(118 - 48 * 0.5, abs=1)


@pytest.mark.parametrize("rate_hz", [100, 25, 400])
def test_no_row_uses_a_later_sample(analyze, rate_hz):
    samples = pairs(20, rate_hz)
    changed = samples[: 14 * rate_hz] + [(90_000, 90_000)] * (6 * rate_hz)
    whole, spoilt = (analyze(text("ir,red", "{ir},{red}", s), "--rate", rate_hz) for s in (samples, changed))
    assert whole[34]["t_s"] == "14.0" and float(whole[34]["hr"]) == pytest.approx(72, abs=1)
    assert whole[:35] == spoilt[:35] and whole[35:] != spoilt[35:]


def test_one_channel_gives_no_spo2_and_a_trace_no_perfusion(analyze):
    light = analyze(text("ir", "{ir}", pairs(20)))[-1]
    trace = analyze(text("pleth", "{ir}", [(-ir / 1000, 0) for ir, _ in pairs(20)]))[-1]
    assert float(light["hr"]) == pytest.approx(72, abs=1) == float(trace["hr"])
    assert light["pi"] and (light["spo2"], trace["spo2"], trace["pi"]) == ("", "", "")


def test_one_channel_leaves_the_callers_config_alone(tmp_path):
    config = Config()
    with open_log(save(tmp_path, text("ir", "{ir}"))) as log:
        assert len(list(readings(log, config))) == 30
    assert config.methods == Config().methods


def test_no_pulse_is_blank_rows_and_a_remark(tmp_path, capsys):
    assert main(["analyze", str(save(tmp_path, "ir,red\n" + "262143,262143\n" * 500))]) == 0
    output = capsys.readouterr()
    assert output.out.splitlines()[-1] == "4.8,,,,,,saturated"
    assert "no heart rate in 4.8 s of signal (mostly saturated)" in output.err


@pytest.mark.parametrize("away", [60, 500])
def test_a_new_touch_never_shows_the_last_ones_numbers(analyze, away):
    later = [row for row in analyze(two_touches(away)) if float(row["t_s"]) > 15]
    assert later[0]["status"] == "no_finger"
    assert all(float(row["hr"]) == pytest.approx(110, abs=3) for row in later if row["hr"])
    assert later[-1]["hr"] and float(later[-1]["t_s"]) == pytest.approx(30 + away / 100, abs=0.4)


def test_an_led_change_and_lost_samples_do_not_disturb_the_readings(analyze):
    dimmer = [(round(ir * 0.8), red) for ir, red in pairs(20)]
    rows = analyze(f"{RAW_HEADER}\n{raw_rows(0, pairs(12))}{raw_rows(1203, dimmer[1203:], led=320)}")
    assert all(float(row["hr"]) == pytest.approx(72, abs=1.5) for row in rows[25:])


@pytest.mark.parametrize("words", [(), ("--profile", "appnote")])
def test_settings_give_the_calibration_and_the_rate(analyze, tmp_path, words):
    settings = {"version": 1, "sample_rate": 50, "calibration": {"polynomial": [100, -20]}}
    last = analyze(PLAIN, "--settings", save(tmp_path, json.dumps(settings), "settings.json"), *words)[-1]
    assert (last["t_s"], round(float(last["hr"])), round(float(last["spo2"]))) == ("20.0", 72, 90)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing.csv"], "missing.csv: No such file"),
        (["log.csv", "--plot", "nowhere/a.png"], "no such folder"),
        (["log.csv", "--plot", "a.csv"], "must end in .png"),
        (["log.csv", "--plot", "a.png", "--zoom", "-3"], "--zoom"),
        (["log.csv", "--zoom", "3"], "needs --plot"),
    ],
)
def test_an_error_is_one_line_and_no_rows(tmp_path, capsys, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, PLAIN)
    assert main(["analyze", *words]) == 1
    output = capsys.readouterr()
    assert output.out == "" and output.err.count("\n") == 1 and cause in output.err


def test_the_plain_path_imports_nothing_slow(tmp_path):
    code = "import sys; from oximeter_host.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    output = subprocess.check_output(
        [sys.executable, "-c", code, "analyze", save(tmp_path, PLAIN)], text=True
    )
    modules = set(output.split())
    assert "vitals" in modules and not modules & {"numpy", "scipy", "matplotlib", "tqdm", "serial"}


def test_the_history_puts_beats_on_the_peaks_and_names_each_stretch(tmp_path):
    history = History(100, Beats())
    with open_log(save(tmp_path, two_touches(500))) as log:
        list(history.keep(readings(log, Config(), history.add_sample, history.beats.add)))
    pulse = history.pulse()
    beats = history.peaks(pulse, 0, len(pulse))
    times = history.time_of(beats)
    assert np.diff(times[(times > 6) & (times < 14)]) == pytest.approx([60 / 72] * 8, abs=0.03)
    assert np.diff(times[times > 26]) == pytest.approx(60 / 110, abs=0.03)
    assert min(pulse[beats]) > 0.8 * np.percentile(pulse, 99)
    assert [status for _, _, status in history.stretches()] == [
        "settling",
        "ok",
        "no_finger",
        "settling",
        "ok",
    ]
    assert history.stretches()[2][:2] == pytest.approx((15, 20), abs=0.3)


@pytest.mark.parametrize(
    ("content", "has_readings"),
    [(two_touches(500), True), (text("ir,red", "{ir},{red}", pairs(160)), True), ("ir\n0\n", False)],
    ids=["two touches", "long", "one sample"],
)
def test_the_picture(analyze, tmp_path, content, has_readings):
    analyze(content, "--plot", tmp_path / "plot.png")
    pixels = np.asarray(Image.open(tmp_path / "plot.png").convert("RGB"))
    spo2_blue = (pixels == (0x15, 0x65, 0xC0)).all(axis=2).sum()
    assert (spo2_blue > 500) == has_readings


def test_a_held_number_shades_only_its_own_panel():
    history = History(100, Beats())
    reading = Reading()
    for second in range(1, 11):
        reading.clear(OK if second <= 5 else HELD)
        reading.hr_x10, reading.rr_x10, reading.held = 720, 150, 0 if second <= 5 else HELD_RR
        list(history.keep([(second, reading)]))
    assert history.stretches("rr") == [(0, 5, "ok"), (5, 10, "held")]
    assert history.stretches("hr") == history.stretches() == [(0, 10, "ok")]


def plotted_words(analyze, monkeypatch, content, *words):
    figures = []
    monkeypatch.setattr(overview.Figure, "savefig", lambda figure, path: figures.append(figure))
    analyze(content, "--plot", "unsaved.png", *words)
    return {words.get_text() for words in figures[0].findobj(lambda part: hasattr(part, "get_text"))}


def test_the_plot_names_its_figures_and_the_calibration(analyze, monkeypatch):
    words = plotted_words(analyze, monkeypatch, PLAIN)
    assert {"beat", "median 72", "uncalibrated (default curve)", "pulse-rate variability"} <= words
    assert any(line.startswith("lowest 72\nhighest 72\nblank ") for line in words)


def test_no_beat_is_marked_on_a_white_card(analyze, monkeypatch):
    card = np.random.default_rng(1).normal(200_000, 25, (2000, 2)).round().astype(int)
    words = plotted_words(analyze, monkeypatch, text("ir,red", "{ir},{red}", card))
    assert "beat" not in words and "no trusted interval" in words


def settings_lines(**calibration):
    lines = Settings({"calibration": calibration} if calibration else {}).comment_lines
    return "".join(f"# {line.decode()}\n" for line in lines)


@pytest.mark.parametrize(
    ("carried", "given", "spo2", "said"),
    [
        ("", None, 94, ["uncalibrated"]),
        (settings_lines(polynomial=[100, -20]), None, 90, ["using the settings"]),
        (
            settings_lines(polynomial=[120, -48], one_point=True),
            None,
            96,
            ["using the settings", "one-point"],
        ),
        (settings_lines(polynomial=[100, -20]), {}, 94, ["--settings replaces", "uncalibrated"]),
        ("# settings 1/1 format=2\n", None, 94, ["with --settings", "uncalibrated"]),
    ],
    ids=["old", "calibrated", "one point", "the flag wins", "newer"],
)
def test_a_recording_carries_its_settings(tmp_path, capsys, carried, given, spo2, said):
    rows = raw_rows(0, pairs(12)).splitlines(keepends=True)
    rows[3:3] = [carried]
    rows[700:700] = ["# alarm: spo2_low\n", "# alarm over: spo2_low\n", carried]
    flags = [] if given is None else ["--settings", str(save(tmp_path, json.dumps(given), "settings.json"))]
    assert main(["analyze", str(save(tmp_path, RAW_HEADER + "\n" + "".join(rows))), *flags]) == 0
    output = capsys.readouterr()
    assert float(output.out.splitlines()[-1].split(",")[2]) == pytest.approx(spo2, abs=0.5)
    remarks = output.err.splitlines()
    assert len(remarks) == len(said) and all(map(str.__contains__, remarks, said))


def test_a_recording_with_edited_columns_keeps_its_settings(analyze):
    title = RAW_HEADER.splitlines()[0]
    content = text(f"{title}\nred,ir\n{settings_lines(polynomial=[100, -20])}", "{red},{ir}")
    assert float(analyze(content)[-1]["spo2"]) == pytest.approx(90, abs=0.5)


def test_settings_that_change_within_a_recording_are_reported(tmp_path, capsys):
    first, later = settings_lines(), settings_lines(polynomial=[100, -20])
    content = f"{RAW_HEADER}\n{first}{raw_rows(0, pairs(3))}{later}{raw_rows(300, pairs(1))}"
    assert main(["analyze", str(save(tmp_path, content))]) == 0
    assert "settings change at line 304" in capsys.readouterr().err


def test_rows_come_while_standard_input_is_still_open(monkeypatch, capsys):
    class Live(io.BytesIO):
        def read1(self, size):
            rows_so_far.append(capsys.readouterr().out.count("\n"))
            return super().read1(1400)  # a second of samples

    rows_so_far = []
    card = [(200_000 + n * 7919 % 50, 150_000 + n * 104_729 % 50) for n in range(4500)]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Live(text("ir,red", "{ir},{red}", card).encode())))
    assert main(["analyze", "-"]) == 0
    assert sum(rows_so_far[:33]) > 70


def beats_of(analyze, tmp_path, content):
    analyze(content, "--beats", tmp_path / "beats.csv")
    header, *rows = (tmp_path / "beats.csv").read_text().splitlines()
    assert header == "t_s,interval_ms,irregular"
    return np.genfromtxt(rows, delimiter=",").T


def from_steepest_fall(times, bpm=72):
    """`light` falls fastest at the start of each period."""
    return (times + 30 / bpm) % (60 / bpm) - 30 / bpm


@pytest.mark.parametrize("rate_hz", [100, 25, 400])
def test_beats_keep_the_recordings_clock_across_gaps(analyze, tmp_path, rate_hz):
    times = [n / rate_hz for n in range(36 * rate_hz)]
    kept = [t_s for t_s in times if not (12 < t_s < 12.5 or 20 < t_s < 24.3)]
    content = "s,ir,red\n" + "".join("{},{},{}\n".format(t_s, *light(t_s)) for t_s in kept)
    t_s, interval_ms, irregular = beats_of(analyze, tmp_path, content)
    for start_s, stop_s in ((0, 11.8), (14, 20), (26, 36)):
        stretch = (start_s < t_s) & (t_s < stop_s) & np.isfinite(interval_ms)
        assert stretch.sum() > 3 and not irregular.any()
        assert from_steepest_fall(t_s[stretch]) == pytest.approx(0, abs=0.005)
        assert interval_ms[stretch] == pytest.approx(833, abs=5)


def test_beats_keep_the_recordings_clock_across_touches(analyze, tmp_path):
    t_s, interval_ms, _ = beats_of(analyze, tmp_path, two_touches(500))
    assert from_steepest_fall(t_s[t_s > 15] - 20, bpm=110) == pytest.approx(0, abs=0.015)
    assert np.nanmax(interval_ms[t_s > 15]) < 560 and (t_s > 15).sum() > 15


def test_variability_pairs_only_neighbouring_trusted_intervals():
    beats = Beats()
    for t_s, interval_ms in ((1, 0), (1.8, 800), (3, 0), (3.7, 700), (9, 1000)):
        beats.add(TimedBeat(t_s, interval_ms, False))
    assert beats.variability() is None
    for t_s, interval_ms in ((10.03, 1030), (11.02, 990)):
        beats.add(TimedBeat(t_s, interval_ms, False))
    expected = ((30**2 / 2 + 40**2 / 2) ** 0.5, np.std([800, 700, 1000, 1030, 990], ddof=1), 5)
    assert beats.variability() == pytest.approx(expected)


def test_variability_is_said_beside_the_readings_not_among_them(tmp_path, capsys):
    assert main(["analyze", str(save(tmp_path, PLAIN)), "--beats", str(tmp_path / "beats.csv")]) == 0
    output = capsys.readouterr()
    assert "pulse-rate variability: RMSSD" in output.err and "SDNN" in output.err
    assert {line.count(",") for line in output.out.splitlines() if line[0] != "#"} == {6}
