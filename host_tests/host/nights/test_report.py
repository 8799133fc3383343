"""`oximeter report`, on nights whose right figures are known."""

import csv
import gzip
import json
import re
import struct
from datetime import date, datetime, timedelta

import edfio
import numpy as np
import pytest
from made_up_pulse import pulse
from night_bench import Bench
from PIL import Image
from scipy.stats import spearmanr

from oximeter.alarms import NO_READING, PULSE_LOST
from oximeter.rows import RAW_HEADER, RAW_TITLE, READINGS_HEADER
from oximeter.settings import Settings
from oximeter_boards.disks import Disk
from oximeter_boards.virtual import ModelFinger
from oximeter_host.cli import main
from oximeter_host.nights.dips import find_dips
from oximeter_host.nights.page import worst_stretch
from vitals.reading import HELD, HELD_RR, HELD_SPO2, NO_FINGER, WEAK

START = datetime(2026, 1, 15, 23, 40)
# An hour at 96 with a dip of 20 s in each five minutes: to 94, 93, 92 and 87 in turn.
SPO2 = np.full(3600, 96)
for _index, _lowest in enumerate((94, 93, 92, 87) * 3):
    SPO2[300 * _index + 200 :][:20] = _lowest
FIGURES = {"hours": 1, "odi3": 9, "odi4": 6, "below_90_s": 60, "below_88_s": 60, "spo2_lowest": 87}


@pytest.fixture
def report(tmp_path, capsys):
    def report(text, *flags, status=0):
        path = tmp_path / "night.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        capsys.readouterr()
        assert main(["report", str(path), "--json", *map(str, flags)]) == status
        out, report.notes = capsys.readouterr()
        return report.notes if status else json.loads(out)

    return report


def table(header="t_s,spo2,hr", row="{t},{spo2},60", step=1, spo2=SPO2, start=START):
    rows = (
        row.format(
            t=t,
            day=(0.98 + t / 86400) % 1,
            ms=1000 * t,
            serial=46037 + (85200 + t) / 86400,
            unix=round(START.timestamp()) + t,
            at=start + timedelta(seconds=t),
            spo2=spo2[t],
            share=spo2[t] / 100,
        )
        for t in range(0, len(spo2), step)
    )
    return "\n".join([header, *rows, ""])


O2RING = "Time,Oxygen Level,Pulse Rate,Motion,O2 Reminder,PR Reminder"
FORMS = {
    "plain": (table(), None),
    "gzip": (gzip.compress(table().encode()), None),
    "spreadsheet": (table("Night\n\nZeit [s];SpO₂ (%);Puls", "{t},0;{spo2},0;60").encode("utf-16"), None),
    "milliseconds": (table("millis\tbpm\tSaO2", "{ms}\t60\t{spo2} %"), None),
    "no seconds": (table("Time,SpO2,Pulse", "{at:%Y-%m-%d %H:%M},{spo2},60"), START),
    "hours and minutes": (table("Time,SpO2,Pulse", "{at:%H:%M},{spo2},60", 2), None),
    "german": (table("Datum;Uhrzeit;SpO2 [%];Puls", "{at:%d.%m.%Y;%H:%M:%S};{spo2};60"), START),
    "a flag beside it": (table("time,SpO2 ok,Oxygen saturation,hr", "{t},1,{spo2},60"), None),
    "days": (table("Time,SpO2,hr", "{day:.8f},{spo2},60"), None),
    "no unit": (table("time,spo2,hr", "{ms},{share},60"), None),
    "o2ring": (table(O2RING, "{at:%H:%M:%S %b %d %Y},{spo2},60,0,0,0", 4), START),
    "o2ring, 12 hours": (table(O2RING, '"{at:%I:%M:%S%p %b %d, %Y}",{spo2},60,0,0,0', 4), START),
    "iso with a zone": (table("timestamp,spo2,pulse", "{at:%Y-%m-%dT%H:%M:%S}+02:00,{spo2},60", 2), START),
    "date apart": (table("Date,Time,SpO2(%),PR(bpm)", "{at:%d.%m.%Y},{at:%H:%M:%S},{spo2},60"), START),
    "ambiguous date": (table("time,spo2,hr", "01/02/2026 {at:%H:%M:%S},{spo2},60"), None),
    "time of day": (table("time,spo2,hr", "{at:%H:%M:%S},{spo2},60"), None),
    "clock before date": (table(O2RING, "{at:%H:%M:%S %d/%m/%Y},{spo2},60,0,0,0", 4), START),
    "clock before dots": (table("Zeit;SpO2;Puls", "{at:%H:%M:%S %d.%m.%Y};{spo2};60", 4), START),
    "russian": (table("Время,Уровень кислорода,Пульс", "{at:%H:%M:%S %d} янв. 2026,{spo2},60", 4), START),
    "french": (table("Heure;Niveau d'oxygène;Pouls", "{at:%d} janv. 2026 {at:%T};{spo2};60", 4), START),
    "japanese": (table("日付,時刻,酸素レベル,脈拍数", "{at:%Y年%m月%d日,%H:%M:%S},{spo2},60", 4), START),
    "narrow space": (table("Date,Time,SpO2,PR", "{at:%m/%d/%y,%I:%M:%S\u202f%p},{spo2},60", 4), START),
    "p. m.": (
        table("Fecha,Hora,SpO2,FC", "{at:%d/%m/%Y,%I:%M:%S %p},{spo2},60", 4)
        .replace("PM", "p. m.")
        .replace("AM", "a. m."),
        START,
    ),
    "spaces": (table("Date, Time, SpO2, PR", "{at:%m/%d/%Y, %I:%M:%S %p}, {spo2}, 60", 4), START),
    "a spreadsheet's dates": (table("time,spo2,hr", "{serial:.9f},{spo2},60", 4), START),
    "weekday": (table("time,spo2,hr", "{at:%a %b %d %T} CET 2026,{spo2},60", 4), START),
    "zone apart": (table("time,spo2,hr", "{at} +0100,{spo2},60", 4), START),
    "no colons": (table("time,spo2,hr", "{at:%Y%m%d%H%M%S},{spo2},60", 4), START),
    "dots": (table("date,time,spo2,hr", "{at:%d.%m.%Y,%H.%M.%S},{spo2},60", 4), START),
    "in parts": (
        table("Year,Month,Day,Hour,Minute,Second,Pulse,SpO2", "{at:%Y,%m,%d,%H,%M,%S},60,{spo2}", 4),
        START,
    ),
    "year first": (table("time,spo2,hr", "{at:%y/%m/%d %H:%M:%S},{spo2},60", 4), START),
    "one date for all": (table("date,time,spo2,hr", "2026-01-15,{at:%H:%M:%S},{spo2},60", 4), START),
    "unix": (table("recordedAt,bloodOxygen,heartRate", "{unix},{spo2},60", 4), START),
    "unix in microseconds": (table("time,spo2,hr", "{unix}000000,{spo2},60", 4), START),
    "three clocks": (
        table("Timestamp,Date,Time,O2 Saturation,Beats / min", "1{ms:09},{at:%m/%d/%y,%T},{spo2},60", 4),
        START,
    ),
    "spo2 in few rows": (re.sub(r"(?m)^(\d*[13579]),\d+", r"\1,", table()), None),
    "newest first": ("t_s,spo2,hr\n" + "\n".join(table().split()[:0:-1]) + "\n", None),
    "cut off": (table("t_s,hr,spo2", "{t},60,{spo2}") + "3600,60,9", None),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_figures_do_not_depend_on_how_the_night_was_saved(report, form):
    text, start = FORMS[form]
    summary = report(text)
    assert {name: summary[name] for name in FIGURES} == FIGURES
    assert summary["spo2_mean"] == pytest.approx(SPO2.mean(), abs=0.01)
    assert summary["pulse"]["mean"] == 60 and summary["motion_share"] is None
    assert summary["start"] == (start and start.isoformat())


@pytest.mark.parametrize("blank", ["", "--", "0", "127", "255", "65535", "oops", None])
def test_a_gap_is_neither_time_nor_a_dip(report, blank):
    lines = table().splitlines()
    lines[1:181] = [lines[1], *(f"{t},{blank},60" for t in range(1, 180) if blank is not None)]
    summary = report("\n".join(lines) + "\n")
    assert (round(summary["hours"] * 3600), summary["dips3"], summary["spo2_lowest"]) == (3421, 9, 87)
    assert ("'oops' in line 3" in report.notes) == (blank == "oops")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        (table("t_s,temperature,hr"), "no SpO2 among t_s, temperature, hr"),
        (table("spo2,hr", "{spo2},60"), "no column of times"),
        (table(row="7,{spo2},60"), "no column of times"),
        (table(row="{t},,60"), "no SpO2 reading"),
        (table() + "5,96,60\n", "goes back at line 3602"),
        (table() + "99999999,96,60\n", "jump in line 3602"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_used_is_refused_in_one_line(report, text, cause):
    message = report(text, status=1)
    assert cause in message and message.count("\n") == 1


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (table("", "{at},3.0,{spo2},60", 4), "--columns time,_,spo2,hr"),
        (table("Aika,Happi,Syke", "{t},{spo2},60", 4), "--columns time,spo2,hr"),
        (table("Sats,Rate", "{spo2},60", 2), "--rate 0.5"),
    ],
    ids=["no header", "another language", "no times"],
)
def test_the_advice_of_a_refusal_works(report, text, advice):
    assert advice in report(text, status=1)
    summary = report(text, *advice.split())
    assert {name: summary[name] for name in FIGURES} == FIGURES and summary["pulse"]["mean"] == 60


def test_words_in_the_first_rows_are_a_gap(report):
    summary = report(table("Date,Time,SpO2,PR", "{at:%m/%d/%Y,%T},{spo2},60").replace(",96,", ",off,", 100))
    assert summary["start"] == START.isoformat() and "100 values of spo2" in report.notes


def test_no_column_is_chosen_or_dropped_in_silence(report):
    text = table("time,heart_rate,wristband_spo2,ring_spo2,ring_pulse", "{t},75,99,{spo2},60", 4)
    assert report(text)["pulse"]["mean"] == 60
    assert "'ring_spo2' for spo2, 'ring_pulse' for hr" in report.notes and "--columns spo2=3" in report.notes
    summary = report(text, "--columns", "spo2=3,hr=heart_rate")
    assert (summary["spo2_mean"], summary["pulse"]["mean"], report.notes) == (99, 75, "")
    assert report(table("time,spo2,Syke", step=4))["pulse"] is None and "among Syke" in report.notes


def test_spot_checks_are_counted_and_not_timed(report, tmp_path):
    spo2 = np.repeat([97, 97, 97, 88, 97, 97, 97, 97], 3600)
    summary = report(table("time,spo2", "{at},{spo2}", 3600, spo2), "--plot", tmp_path / "page.png")
    assert summary["spot_checks"] == {"readings": 8, "below_90": 1, "below_88": 0}
    assert (summary["hours"], summary["below_90_s"], summary["end"]) == (None, None, "2026-01-16T06:40:00")


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("day", "jump_h", "span_h"), [("2026-03-08", 1, 1), ("2026-11-01", -1, 1), ("2026-01-18", 1, 2)]
)
def test_a_change_of_summer_time_is_no_gap(report, day, jump_h, span_h, newest_first):
    start = datetime.fromisoformat(f"{day} 01:30")
    rows = [
        f"{start + timedelta(hours=jump_h * (t >= 1800), seconds=t)},{SPO2[t]}" for t in range(0, 3600, 4)
    ]
    summary = report("\n".join(["time,spo2", *(rows[::-1] if newest_first else rows), ""]))
    assert (summary["start"], summary["span_hours"], summary["hours"]) == (start.isoformat(), span_h, 1)
    assert ("summer time" in report.notes) == (span_h == 1)


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%d/%m/%Y"])
def test_midnight_settles_the_day_and_the_month(report, form):
    row, start = f"{{at:{form},%T}},{{spo2}}", datetime(2026, 3, 4, 23, 40)
    assert report(table("Date,Time,SpO2", row, 4, start=start))["start"] == start.isoformat()
    early, late = (table("", row, 4, start=start.replace(hour=hour)) for hour in (4, 22))
    summary = report("Date,Time,SpO2" + early + late)
    assert (summary["start"], summary["span_hours"]) == (None, 19) and "--start" in report.notes


def edf(labels=("Pulse.1s", "SpO2.1s"), rate_hz=1, **options):
    series = np.full(3600, 60.0), np.where(SPO2 == 92, 90.0, SPO2)  # 16 bits cannot hold just 90
    signals = [
        edfio.EdfSignal(
            values[(np.arange(3600 * rate_hz) / rate_hz).astype(int)],
            rate_hz,
            label=label,
            physical_range=(0, 251),
        )
        for label, values in zip(labels, series, strict=True)
    ]
    belt = edfio.EdfSignal(np.full(3600, 20.0), 1, label="Resp thorax", physical_range=(0, 100))
    recording = edfio.Recording(startdate=date(2026, 1, 15))
    return edfio.Edf(
        [belt, *signals], **{"recording": recording, "starttime": START.time()} | options
    ).to_bytes()


@pytest.mark.parametrize(
    ("labels", "rate_hz"),
    [(("Pulse.1s", "SpO2.1s"), 1), (("H.R.", "SaO2"), 16), (("PulseRate", "OSAT"), 0.25)],
)
def test_an_edf_file(report, labels, rate_hz):
    summary = report(edf(labels, rate_hz))
    assert {name: summary[name] for name in FIGURES} == FIGURES
    assert (summary["start"], summary["pulse"]["mean"], summary["respiration"]) == (
        START.isoformat(),
        60,
        None,
    )


def test_edf_files_that_are_anonymous_paused_cut_off_or_oddly_labelled(report):
    assert report(edf(recording=None))["start"] is None
    plus = edf(annotations=[], data_record_duration=1200).replace(b"+2400\x14", b"+4200\x14")
    assert (report(plus)["span_hours"], report(plus)["hours"]) == (1.5, 1)
    assert report(edf()[: -6 * 1800 + 1])["hours"] == 0.5 and "truncated" in report.notes
    assert "damaged" in report(edf()[:300], status=1)
    assert "--columns spo2=NAME" in report(edf(("A", "B")), status=1)
    assert report(edf(("A", "B")), "--columns", "spo2=B,hr=A")["odi3"] == 9


def test_another_binary_file_is_refused_as_such(report, tmp_path, capsys):
    assert "binary file" in report(bytes(range(256)) * 9, status=1)
    assert "SQLite" in report(b"SQLite format 3\0" + bytes(99), status=1)
    (tmp_path / "a.SpO2").write_bytes(bytes(1000) + b"`<" * 30_000)
    assert main(["report", str(tmp_path / "a.SpO2")]) == 1 and "Contec" in capsys.readouterr().err


def test_what_happened_and_when(report, tmp_path):
    rows = (
        f"{START + timedelta(seconds=t)},{70 if t == 50 else SPO2[t]},{60 + 9 * (t % 600 > 580)}"
        for t in range(3600)
    )
    summary = report("\n".join(["time,spo2,hr", *rows, ""]), "--dips", tmp_path / "dips.csv")
    assert (summary["spo2_lowest"], summary["spo2_lowest_10s"]) == (70, 87)
    assert (summary["spo2_lowest_at"], summary["end"]) == ("2026-01-15T23:40:50", "2026-01-16T00:40:00")
    assert (summary["dip_length_s"], summary["dip_depth"], summary["pulse_rises"]) == (22, 4, 6)
    assert summary["dip_area"] == 3 * (3 + 4 + 9) * 20 / 60 and summary["alarms"] is None
    dips = list(csv.DictReader((tmp_path / "dips.csv").read_text().splitlines()))
    assert [(dip["lowest"], dip["area"]) for dip in dips] == [
        ("93", "1.00"),
        ("92", "1.33"),
        ("87", "3.00"),
    ] * 3
    assert dips[0]["start"] == "2026-01-15T23:48:20"


def test_from_and_to_leave_out_time_awake(report):
    dated = FORMS["o2ring"][0]
    for text, first, last in (
        (dated, "23:50", "0:20"),
        (dated, "2026-01-15 23:50", "+0:40"),
        (FORMS["time of day"][0], "23:50", "00:20:00"),
        (table(), "+0:10", "+0:40"),
    ):
        summary = report(text, "--from", first, "--to", last)
        assert (summary["hours"], summary["dips3"], summary["spo2_lowest_at_s"]) == (0.5, 5, 500)
    assert report(dated, "--from", "22:00", "--to", "7:00")["hours"] == 1
    assert "none of the night" in report(dated, "--from", "2:00", status=1)
    assert "+0:30" in report(table(), "--from", "23:50", status=1)
    assert report(table(), "--from", "23:50", "--start", START)["start"] == "2026-01-15T23:50:00"


def log_with_alarms(folder, clock):
    bench = Bench(Disk(str(folder / "nights")), None, clock).play(60)
    for bits, status, seconds in ((PULSE_LOST, WEAK, 300), (NO_READING, NO_FINGER, 400)):
        bench.active = bits
        bench.blank(seconds, status).active = 0
        bench.play(120)
    bench.stop()


@pytest.mark.parametrize("resaved", [False, True])
def test_the_alarms_are_told_with_their_times(report, tmp_path, capsys, resaved):
    log_with_alarms(tmp_path, (2026, 1, 15, 23, 40, 50))
    main(["download", str(tmp_path / "out"), "--drive", str(tmp_path)])
    text = next((tmp_path / "out").iterdir()).read_text()
    text = re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";")) if resaved else text
    alarms = [tuple(alarm.values()) for alarm in report(text, "--plot", tmp_path / "page.png")["alarms"]]
    assert alarms == [
        ("pulse_lost", "2026-01-15T23:41:00", "2026-01-15T23:46:00", 60, 300),
        ("no_reading", "2026-01-15T23:48:00", "2026-01-15T23:54:40", 480, 400),
    ]
    main(["report", str(tmp_path / "night.csv"), "--from", "23:50"])
    words = capsys.readouterr().out
    assert "no_reading    23:50:00 to 23:54:40" in words and "pulse_lost" not in words
    assert "update oximeter" in report(text.replace("night format=1", "night format=2"), status=1)


def test_several_nights_and_a_file_that_cannot_be_read(report, tmp_path, capsys):
    folder = tmp_path / "nights"
    folder.mkdir()
    for name, days in (("a.csv", 2), ("b.csv", 0)):
        (folder / name).write_text(table("time,spo2,hr", "{at},{spo2},60", 4, start=START + timedelta(days)))
    alone = report((folder / "b.csv").read_text())
    (folder / "notes.txt").write_text("slept badly")
    assert main(["report", str(folder), "--json", "--plot", str(folder / "all.pdf")]) == 1
    out, err = capsys.readouterr()
    first, second = json.loads(out)
    assert first == alone | {"file": str(folder / "b.csv")} and second["start"] == "2026-01-17T23:40:00"
    assert "notes.txt" in err and b"/Count 3" in (folder / "all.pdf").read_bytes()
    (folder / "notes.txt").unlink()
    assert main(["report", str(folder), "--join"]) == 0
    out, err = capsys.readouterr()
    assert re.search(r"2 +2026-01-17 23:40 +1.0 +95.7 +87.0 +1.0 +9.0 +6.0 +60 .*a.csv", out)
    assert "joined nothing" in err


@pytest.mark.parametrize(("clock", "break_s"), [((2026, 1, 16, 0, 0, 50), 200), (None, 0)])
def test_a_night_that_a_restart_cut_in_two_is_joined(tmp_path, capsys, clock, break_s):
    log_with_alarms(tmp_path, (2026, 1, 15, 23, 40, 50))
    log_with_alarms(tmp_path, clock)
    assert main(["report", str(tmp_path / "nights"), "--join", "--json"]) == 0
    (night,) = json.loads(capsys.readouterr().out)
    assert (round(night["span_hours"] * 3600), round(night["hours"] * 3600)) == (2000 + break_s, 600)
    assert [alarm["start_s"] for alarm in night["alarms"]] == [60, 480, 1060 + break_s, 1480 + break_s]


def test_rows_too_far_apart_give_no_odi(report):
    summary = report(table(step=60))
    assert (summary["hours"], summary["odi3"]) == (1, None)


@pytest.mark.parametrize(
    ("stretch", "depths"),
    [
        ([93] * 10, [3]),
        ([93] * 9, []),
        ([94] * 60, []),
        ([94] * 5 + [92] * 5 + [94] * 5, [4]),
        ([94] * 10 + [92] + [94] * 10, []),
        ([70], []),
        ([93.4] * 10, [3]),
        ([92] * 10 + [94] * 5 + [92] * 10, [4]),
        ([92] * 10 + [95] * 5 + [92] * 10, [4, 4]),
        ([92] * 10 + [np.nan] * 10 + [91] * 10, [5]),
        ([np.nan] * 200 + [90] * 100, []),
        ([90] * 1000, [6]),
        (([88] * 30 + [96] * 15) * 20, [8, 8] + [6] * 18),
        (([95] * 40 + [96] * 10 + [97] * 25 + [94] * 15) * 20, []),
        (list(np.linspace(96, 88, 1800)), []),
    ],
)
def test_the_rule_for_a_dip(stretch, depths):
    assert [dip.depth for dip in find_dips(np.array([96.0] * 200 + stretch + [96.0] * 50))] == depths


def test_a_held_row_of_the_serial_port_is_no_reading(report):
    rows = [f"{0.4 * n:.1f},60,{'80,,,,held' if 500 <= n < 750 else '96,14,,,ok'}" for n in range(1000)]
    summary = report("\n".join([READINGS_HEADER, "# SpO2 is uncalibrated", *rows, ""]))
    assert (summary["spo2_lowest"], summary["motion_share"], summary["calibration"]) == (
        96,
        0.25,
        "uncalibrated",
    )


def test_a_downloaded_night_tells_its_start_calibration_and_motion(report, tmp_path):
    settings = Settings({"calibration": {"polynomial": [120, -48], "one_point": True}})
    bench = Bench(Disk(str(tmp_path / "nights")), settings, (2026, 1, 15, 23, 40, 50))
    bench.play(180).play(90, status=HELD, held=HELD_RR).play(90, status=HELD, held=HELD_SPO2).stop()
    main(["download", str(tmp_path / "out"), "--drive", str(tmp_path)])
    summary = report(next((tmp_path / "out").iterdir()).read_text())
    assert (summary["start"], summary["calibration"]) == (START.isoformat(), "one-point calibration")
    assert (summary["hours"], summary["motion_share"], summary["respiration"]["mean"]) == (0.075, 0.25, 14)


def test_a_raw_recording_goes_through_the_algorithm(report):
    finger = ModelFinger(spo2=86)
    lights = (finger.reflect(n / 100) for n in range(2500))
    rows = (f"{n},{ir * 2e5:.0f},{red * 2e5:.0f},200,200,1.0,0" for n, (ir, red) in enumerate(lights))
    summary = report("\n".join([RAW_TITLE + "100", RAW_HEADER, *rows, ""]))
    assert summary["spo2_mean"] == pytest.approx(86, abs=1) and summary["below_88_s"] > 12
    assert "uncalibrated" in summary["calibration"]


def test_a_wave_with_no_header_is_read_by_its_columns(report):
    text = "".join(f"{red},{ir}\n" for ir, red in pulse(20, spo2=95))
    assert "--columns" in report(text, status=1)
    assert report(text, "--columns", "red,ir")["spo2_mean"] == pytest.approx(95, abs=1)


def test_a_flat_curve_is_not_called_a_full_calibration(report):
    text = "# settings 1/1 format=1 coefficient=102 coefficient=-10\n" + table()
    assert "too flat" in report(text)["calibration"]


def test_the_file_for_oscar(report, tmp_path):
    text = table(spo2=np.array([100] * 4 + [0] * 4 + [88] * 4))
    assert "--start" in report(text, "--oscar", tmp_path / "oscar", status=1)
    report(text, "--oscar", tmp_path / "oscar", "--start", "2026-01-15 23:40")
    data = (tmp_path / "oscar/20260115234000").read_bytes()
    assert struct.unpack_from("<HH5BII", data) == (3, 2026, 1, 15, 23, 40, 0, 55, 12)
    assert list(data[17:]) == [0] * 23 + [99, 60, 0, 0, 0, 255, 255, 255, 0, 0, 88, 60, 0, 0, 0]
    again = report(data)
    assert (again["start"], again["spo2_mean"], again["below_90_s"]) == (START.isoformat(), 93.5, 4)
    assert report(data[:-3])["spo2_mean"] == 99 and "cut off" in report.notes


def test_a_night_too_long_for_one_oscar_file_gets_two(report, tmp_path):
    report(
        table(step=8, spo2=np.full(15 * 3600, 96)), "--oscar", tmp_path / "o", "--start", "2026-01-15 20:00"
    )
    sizes = {path.name: path.stat().st_size for path in (tmp_path / "o").iterdir()}
    assert sizes == {"20260115200000": 40 + 14 * 900 * 5, "20260116100000": 40 + 900 * 5}


def test_the_page_is_one_a4_sheet_and_never_replaces_the_night(report, tmp_path):
    report(FORMS["o2ring"][0], "--plot", tmp_path / "page.png")
    assert Image.open(tmp_path / "page.png").size == (1240, 1753)
    report("t_s,spo2\n0,96\n1,95\n", "--plot", tmp_path / "page.pdf")
    assert b"/Count 1" in (tmp_path / "page.pdf").read_bytes()
    assert "reads that file" in report(table(), "--plot", tmp_path / "night.csv", status=1)


def test_the_close_up_is_of_the_worst_stretch_and_not_of_a_gap():
    spo2 = np.full(7200, 96.0)
    spo2[:3000] = np.nan
    assert worst_stretch(spo2)[0] >= 3000
    spo2[4000], spo2[6000:6040] = 70, 88
    assert sum(worst_stretch(spo2)) / 2 == pytest.approx(6020, abs=2)
    spo2[3200:5600] = 96 - 6 * np.hanning(2400)  # low for long, but no dip
    assert sum(worst_stretch(spo2)) / 2 == pytest.approx(6020, abs=2)


def test_odi3_follows_the_labelled_apnoea_of_real_nights(report, shared):
    odi3, apnoea = {}, {}
    for path in sorted((shared / "nights").glob("hugcdn_*.csv.gz")):
        name = path.name.removesuffix(".csv.gz")
        summary = report(path.read_bytes())
        events = list(csv.DictReader(path.with_name(f"{name}.events.csv").read_text().splitlines()))
        odi3[name], apnoea[name] = summary["odi3"], len(events) / summary["span_hours"]
    assert spearmanr(list(odi3.values()), list(apnoea.values()))[0] >= 0.88
    assert np.mean([odi < 5 for name, odi in odi3.items() if "_c" in name]) >= 0.9
    assert np.mean([odi >= 15 for name, odi in odi3.items() if "_d" in name]) >= 0.9
