"""No command harms a file, and no file's name reaches the terminal with its control characters."""

import argparse
import importlib
import os
import re
import sys
from pathlib import Path

import pytest
from bench_recordings import pulse_wave, save

from oximeter_host import cli
from oximeter_host.cli import main

NIGHT = "t_s,spo2\n" + "".join(f"{t_s},{95 + t_s % 2}\n" for t_s in range(120))

# (command, flag): its words, the file that it then writes, and the files that it reads.
OUTPUTS = {
    ("analyze", "--plot"): ("in.csv --settings s.json --plot out.png", "out.png", "in.csv s.json"),
    ("analyze", "--beats"): ("in.csv --settings s.json --beats out.csv", "out.csv", "in.csv s.json"),
    ("demo", "--screenshot"): (
        "--recording in.csv --settings s.json --screenshot out.png",
        "out.png",
        "in.csv s.json",
    ),
    ("record", "file"): ("out.csv --force --port nowhere", "out.csv", ""),
    ("calibrate", "--plot"): (
        "in.csv --settings s.json --plot out.png",
        "out.png",
        "in.csv in.ref.csv s.json",
    ),
    ("calibrate", "--settings"): ("in.csv --write --settings out.json", "out.json", "in.csv in.ref.csv"),
    ("noise", "--plot"): ("in.csv --settings s.json --plot out.png", "out.png", "in.csv s.json"),
    ("noise", "--settings"): ("in.csv --write --settings out.json", "out.json", "in.csv"),
    ("compare", "--plot"): ("in.csv --plot out.png", "out-spo2.png", "in.csv in.ref.csv"),
    ("settings", "file"): ("out.json --fetch --port nowhere", "out.json", ""),
    ("report", "--plot"): ("night.csv --settings s.json --plot out.pdf", "out.pdf", "night.csv s.json"),
    ("report", "--oscar"): ("night.csv --start 2026-01-15T23:00 --oscar .", "20260115230000", "night.csv"),
    ("report", "--dips"): ("night.csv --settings s.json --dips out.csv", "out.csv", "night.csv s.json"),
}
FOLDERS = {
    ("report", "--oscar"): "night.csv --start 2026-01-15T23:00 --oscar in.csv",
    ("download", "folder"): "in.csv --port nowhere",
    ("demo", "--log"): "--seconds 1 --log in.csv",
}
ONLY_READ = {"files", "--recording", "--drive", "--settings"}  # a board's drive has its own tests


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "in.csv", pulse_wave(12), {"t_s": [8, 9, 10], "hr": 72, "spo2": 95})
    Path("s.json").write_text("{}")
    Path("night.csv").write_text(NIGHT)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refusal(capsys, *words):
    """The error of a command that must fail, and leave every file as it was."""
    before = contents()
    assert main(list(words)) == 1
    assert contents() == before
    return capsys.readouterr().err.splitlines()[-1]


def test_every_flag_that_names_a_file_is_tried_here():
    for command in cli._COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"oximeter_host.commands.{command}").add_arguments(parser)
        for action in parser._actions:
            flag = (action.option_strings or [action.dest])[-1]
            is_input = flag in ONLY_READ or (command, flag) in (("analyze", "file"), ("report", "file"))
            if action.metavar in ("FILE", "PNG", "OUT", "DIR") and not is_input:
                assert (command, flag) in OUTPUTS | FOLDERS


@pytest.mark.parametrize(("command", "flag"), OUTPUTS)
def test_an_output_is_never_an_input_or_a_file_of_another_kind(capsys, command, flag):
    words, output, inputs = OUTPUTS[command, flag]
    for name in inputs.split():
        for link in (os.link, os.symlink):
            link(name, output)
            assert "this command reads that file" in refusal(capsys, command, *words.split())
            os.remove(output)
    Path(output).write_text("Notes on my pulse\n")
    assert f"{output} exists, and is not" in refusal(capsys, command, *words.split())


@pytest.mark.parametrize(("command", "flag"), FOLDERS)
def test_a_file_is_not_taken_for_a_folder(capsys, command, flag):
    assert "in.csv is a file" in refusal(capsys, command, *FOLDERS[command, flag].split())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--beats ./in.csv", "this command reads that file"),
        ("--beats other.ref.csv", "reference readings"),
        ("--beats beats.png", "end it in .csv"),
        ("--plot a.png --beats ./a.png", "two outputs"),
        ("--beats nowhere/beats.csv", "no such folder"),
        ("--beats .", "is a folder"),
        ("--beats -", "needs the name of a file"),
    ],
)
def test_names_that_cannot_be_written(capsys, words, cause):
    assert cause in refusal(capsys, "analyze", "in.csv", *words.split())


@pytest.mark.parametrize(
    ("stream", "name", "mode", "words", "cause"),
    [
        ("stdin", "in.csv", "r", "- --beats in.csv", "this command reads that file"),
        ("stdout", "in.csv", "a", "in.csv", "standard output goes to a file that this command reads"),
        ("stdout", "out.csv", "w", "in.csv --beats out.csv", "two outputs"),
    ],
)
def test_redirected_streams_count_as_files(capsys, monkeypatch, stream, name, mode, words, cause):
    with open(name, mode) as file, monkeypatch.context() as patch:
        patch.setattr(sys, stream, file)
        assert cause in refusal(capsys, "analyze", *words.split())


def test_an_older_output_is_replaced_but_not_for_a_log_that_cannot_be_read(capsys):
    older = "t_s,interval_ms,irregular\n99.000,,0\n"
    Path("out.csv").write_text(older)
    assert "No such file" in refusal(capsys, "analyze", "missing.csv", "--beats", "out.csv")
    assert main(["analyze", "in.csv", "--beats", "out.csv"]) == 0
    assert "99.000" not in Path("out.csv").read_text()


@pytest.mark.filterwarnings("error:Glyph")  # matplotlib would print the character in its warning
@pytest.mark.parametrize(
    "words",
    [
        "analyze @.csv --plot @.png --beats @-beats.csv",
        "analyze @-missing.csv",
        "analyze in.csv @.csv",
        "demo --recording @.csv --seconds 1 --csv --log @",
        "record @.csv",
        "calibrate @.csv --write --settings @.json",
        "noise @.csv",
        "compare @.csv --jobs 1",
        "settings --check @.json",
        "report @.csv --oscar @ --start 2026-01-15T23:00",
        "download @ --drive @.csv",
        "deploy --board @.py --drive @",
    ],
)
def test_control_characters_in_a_name_are_spelt_out(capsys, words):
    name = "a\x1b[2J\a\x9bb"
    for old, suffix in (("in.csv", ".csv"), ("in.ref.csv", ".ref.csv"), ("s.json", ".json")):
        os.link(old, name + suffix)
    try:
        main(words.replace("@", name).split())
    except SystemExit as usage_error:
        assert usage_error.code == 2
    said = "".join(capsys.readouterr())
    assert said and not re.search("[\x1b\a\x9b]", said)


def test_the_version_is_the_packages(capsys):
    stated = re.search(r'(?m)^version = "(.+)"', (Path(__file__).parents[2] / "pyproject.toml").read_text())
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"oximeter {stated[1]}\n"
