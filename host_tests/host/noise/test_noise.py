"""`oximeter noise`, on the virtual sensor and on signals whose noise is known."""

import json
import re

import numpy as np
import pytest
from device import Device

from ob1203 import OB1203, Ppg
from oximeter_boards.virtual import ModelFinger, StillTarget, VirtualBoard
from oximeter_host.cli import main
from oximeter_host.noise.spectrum import Channel, fit_model


def save(path, counts, rate=100):
    counts = np.asarray(counts).round().clip(0, 2**18 - 1)
    rows = np.c_[np.arange(len(counts)) / rate, counts]
    np.savetxt(path, rows, "%.10g", ",", header="t_s,ir,red", comments="")
    return str(path)


def from_sensor(path, target, averages=16, seconds=30, seed=0):
    """Through the real driver and the virtual chip's registers, at 100 samples/s."""
    board = VirtualBoard(target, seed=seed)
    sensor = OB1203(board.i2c, board.sleep_ms)
    sensor.start(Ppg(conversion_hz=100 * averages, average=averages))
    ir, red, rows = [0] * 16, [0] * 16, []
    while len(rows) < 100 * seconds:
        board.sleep_ms(100)
        count = sensor.read_fifo(ir, red)
        rows += zip(ir[:count], red[:count], strict=True)
    return save(path, rows)


def white(rms=25, level=200_000, samples=6000, seed=0):
    return np.random.default_rng(seed).normal(level, rms, (samples, 2))


def tone(hertz, rms, samples=6000):
    return rms * 2**0.5 * np.sin(2 * np.pi * hertz * np.arange(samples) / 100)[:, None]


@pytest.fixture
def noise(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main(["noise", *arguments]) == status
        return capsys.readouterr()

    return run


def row(out, channel, band):
    """Level, RMS, SNR, bits, dB, the model's RMS and dB."""
    cells = next(cells for cells in map(str.split, out.splitlines()) if cells[:3:2] == [channel, band])
    return [float(cell) for cell in cells[1:2] + cells[3:]]


def test_recovers_the_notes_fit_from_the_virtual_sensor(noise):
    shares = (0.02, 0.1, 0.3, 0.6, 1.0)
    files = [from_sensor(f"{i}.csv", StillTarget(share), 1, seed=i) for i, share in enumerate(shares)]
    out, err = noise(*files, "--averages", "1", "--plot", "fit.png")
    floor, slope = map(float, re.search(r"RMS = (\S+) \+ (\S+) x", out).groups())
    assert floor == pytest.approx(21, rel=0.04)
    assert slope == pytest.approx(0.00028, rel=0.04)
    assert 20 * np.log10(200_000 / (floor + slope * 200_000)) == pytest.approx(68.3, abs=0.3)
    assert "Averaging" not in out and not err


def test_recovers_the_power_law_from_the_virtual_sensor(noise):
    files = [from_sensor(f"{n}.csv", StillTarget(), n, seed=n) for n in (1, 2, 4, 8, 16)]
    out, _ = noise(*files, "--averages", "1,2,4,8,16")
    assert float(re.search(r"averages\^(\S+)", out)[1]) == pytest.approx(0.4, abs=0.015)


def test_the_fit_follows_the_data_and_not_the_note():
    channels = [
        Channel("IR", white((50 + 0.0001 * level) / n**0.5, level, seed=level + n)[:, 0], 100, n, 1)
        for level in (10_000, 100_000, 240_000)
        for n in (1, 16)
    ]
    assert fit_model(channels) == (pytest.approx((50, 0.0001, 0.5), rel=0.1), True, True)
    assert fit_model([channels[0], channels[-1]])[1:] == (False, False)  # level and averages changed at once


def test_bands_and_units_of_white_noise_under_drift(noise):
    drift = np.linspace(-2000, 2000, 6000)[:, None] + tone(0.05, 200)
    out, err = noise(save("card.csv", white() + drift))
    assert row(out, "IR", "0.3-50") == pytest.approx([200_000, 25, 8000, 13.0, 78.1, 25.4, 77.9], rel=0.03)
    _, rms, _, _, decibels, _, expected = row(out, "red", "0.3-13")
    assert rms == pytest.approx(25 * (12.7 / 50) ** 0.5, rel=0.05)
    assert (decibels, expected) == pytest.approx((84, 84), abs=0.4)  # as the note measured
    assert not err


def test_bands_end_at_half_the_sample_rate(noise):
    out, _ = noise(save("card.csv", white(), rate=50))
    assert row(out, "IR", "0.3-25")[1] == pytest.approx(25, rel=0.03)
    assert "32 averages" in out


def test_points_out_flicker_and_vibration(noise, tmp_path):
    out, _ = noise(save("card.csv", white() + tone(20.3, 30) + tone(29, 10)), "--plot", "card.png")
    found = re.findall(r"IR: a tone of (\S+) counts RMS at (\S+) Hz, likely (.*)", out)
    assert [cause for _, _, cause in found] == ["flicker at 120 Hz", "vibration or a dimmed lamp"]
    assert np.array(found)[:, :2].astype(float) == pytest.approx(np.array([[30, 20.3], [10, 29]]), rel=0.1)
    assert (tmp_path / "card.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("samples", [500, 1000, 3000, 30_000])
def test_plain_noise_has_no_tone_and_no_pulse(samples):
    for seed in range(20):
        channel = Channel("IR", white(samples=samples, seed=seed)[:, 0], 100, 16, 1)
        assert not channel.tones() and not channel.holds_pulse()


def test_writes_the_mean_deviation_and_keeps_the_rest(noise, tmp_path):
    settings = tmp_path / "settings.json"
    before = {"version": 1, "profile": "appnote", "tuning": {"hold_ms": 4000}}
    settings.write_text(json.dumps(before))
    card = save("card.csv", white(rms=76))
    noise(card)
    assert json.loads(settings.read_text()) == before
    noise(card, "--write")
    expected = 76 * (1 / 8 - 1 / 64) ** 0.5 * (2 / np.pi) ** 0.5
    before["tuning"]["noise_counts"] = pytest.approx(expected, abs=1.5)
    assert json.loads(settings.read_text()) == before


def test_a_pulse_or_clipping_is_named_and_never_written(noise, tmp_path):
    finger = from_sensor("finger.csv", ModelFinger(perfusion=0.1), seconds=15)
    for path, word in ((finger, "pulse"), (save("bright.csv", white(level=262_120)), "clipped")):
        assert word in noise(path).err
        assert "nothing written" in noise(path, "--write", status=1).err
    assert not (tmp_path / "settings.json").exists()


def test_an_led_step_is_not_noise(noise, tmp_path):
    lines = ["# oximeter raw format=1 rate_hz=100", "n,ir,red,ir_led,red_led,gain,lost"]
    for n, (ir, red) in enumerate(white(samples=3000).astype(int)):
        lines.append(f"{n},{ir // 2},{red},200,400,1.0,0" if n < 500 else f"{n},{ir},{red},400,400,1.0,0")
    (tmp_path / "raw.csv").write_text("\n".join(lines) + "\n")
    out, err = noise("raw.csv")
    assert row(out, "IR", "0.3-50")[1] == pytest.approx(25, rel=0.05)
    assert "2500 of 3000" in err


@pytest.mark.parametrize(
    ("counts", "flags", "cause"),
    [
        (white(samples=300), [], "too short"),
        (white(level=300_000), [], "262143"),
        (white(), ["--averages", "1,2"], "2 values for 1 files"),
        (white(), ["--plot", "nowhere/card.png"], "no such folder"),
        (white(rms=9000), [], "would reject"),
    ],
)
def test_errors_name_the_cause(noise, counts, flags, cause):
    assert cause in noise(save("card.csv", counts), *flags, status=1).err.splitlines()[-1]


def test_a_max30102_s_recording_is_compared_with_that_chip_s_noise(noise, tmp_path):
    device = Device(StillTarget(), {"serial": "raw", "display": "none"}, sensor="max30102").run(20)
    (tmp_path / "card.csv").write_text(device.text)
    out = noise("card.csv").out
    _, rms, *_, model_rms, _ = row(out, "red", "0.3-50")
    assert "4 averages on a MAX30102" in out and (rms, model_rms) == pytest.approx((12, 12), rel=0.1)
