"""Pairs of R and a reference's SpO2, from tables and from recordings."""

import argparse
import copy
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from oximeter import sensors
from vitals import Config
from vitals.calibration import UNCALIBRATED

from ..errors import UserError, note
from ..logs import Log, open_log
from ..references.files import Table, read_reference, reference_path
from ..references.series import Series, best_lag, paired, run_device
from ..studies import Floats

LAGS_S = range(-15, 46)  # negative: the reference averages less than we do


class Pairs(NamedTuple):
    r: Floats
    spo2: Floats
    runs: list[tuple[Series, Series]]  # the device's R and the reference, of recordings that were lined up
    lag_s: float
    sensor: str | None  # the chip that made the recordings, if they say


class _Sources(NamedTuple):
    methods: set[str]  # of SpO2
    sensors: set[str | None]


def _read_pairs(path: Path) -> tuple[Floats, Floats]:
    table = Table(path)
    if table.names is None and table.cells.shape[1] == 2:
        tops = np.nan_to_num(table.cells).max(axis=0)
        if tops.min() < 10:  # no R is as large as any SpO2, so the order needs no guess
            table.names = ["r", "spo2"] if tops[0] < tops[1] else ["spo2", "r"]
    if table.index("r") is None or table.index("spo2") is None:
        raise UserError(
            f"{path}: has no columns r and spo2; if it is a recording, {reference_path(path)} is missing"
        )
    if {"pi", "status"} <= set(table.names or ()):
        raise UserError(f"{path}: these are the device's own readings; spo2 must come from a reference")
    r, spo2 = table.column("r"), table.column("spo2")
    whole = (r > 0) & (spo2 > 0)
    if not whole.any():
        raise UserError(f"{path}: no row has both r and spo2")
    if not whole.all():
        note(f"{path}: skipped {np.sum(~whole)} of {len(r)} rows, which lack r or spo2")
    return r[whole], spo2[whole]


def _config_for(log: Log, given: Config | None) -> Config:
    config = copy.copy(given or (log.settings.vitals if log.settings else Config()))
    config.calibration = UNCALIBRATED  # a bad curve in the settings must not blank any R
    if config.methods["spo2"] == "none":
        raise UserError(f"{log.name}: the settings choose no SpO2 method, so there is nothing to calibrate")
    return config


def _read_run(
    path: Path, config: Config | None, sources: _Sources, args: argparse.Namespace
) -> tuple[Series, Series] | None:
    """The device's R and the reference's SpO2; None, with a note, if either is lacking.

    What gave R is added to `sources`.
    """
    reference = read_reference(reference_path(path))
    known = reference.spo2 > 0
    if not known.any():
        note(f"{path}: skipped: its reference has no SpO2")
        return None
    with open_log(path, args) as log:
        config = _config_for(log, config)
        sources.methods.add(config.methods["spo2"])
        sources.sensors.add(log.sensor)
        r = run_device(log, config).fresh_r if log.has_red else None
    if r is None or np.isnan(r.values).all():
        note(f"{path}: skipped: the device shows no SpO2 for it; `oximeter analyze` says why")
        return None
    if reference.t_s[known][0] > r.t_s[-1] + LAGS_S[-1] + abs(args.lag or 0):
        raise UserError(f"{reference_path(path)}: starts after the recording ends; t_s counts from its start")
    return r, Series(reference.t_s[known], reference.spo2[known])


def _read_all(
    paths: list[Path], config: Config | None, sources: _Sources, args: argparse.Namespace
) -> tuple[Floats, Floats, list[tuple[Series, Series]]]:
    """The pairs that need no lining up, and the runs that do."""
    r: list[float] = []
    spo2: list[float] = []
    runs = []
    for path in tqdm(paths, unit="file", delay=1, leave=False, disable=None):
        if not reference_path(path).is_file():
            more_r, more_spo2 = _read_pairs(path)
            r.extend(more_r)
            spo2.extend(more_spo2)
        elif run := _read_run(path, config, sources, args):
            ours, reference = run
            if reference.t_s.tolist() == [0]:  # one reading for a whole, steady recording
                r.append(float(np.nanmedian(ours.values)))
                spo2.append(reference.values[0])
            else:
                runs.append(run)
    if len(sources.methods) > 1:
        note("warning: the recordings were made with different SpO2 methods; choose one with --settings")
    if sources.methods:
        print(f"R by the {' and the '.join(sorted(sources.methods))} method")
    return np.array(r), np.array(spo2), runs


def gather(paths: list[Path], config: Config | None, args: argparse.Namespace) -> Pairs:
    """With no `config`, each recording is run with the settings that made it."""
    sources = _Sources(set(), {args.sensor})
    r, spo2, runs = _read_all(paths, config, sources, args)
    named = [name for name in sensors.NAMES if name in sources.sensors]
    if len(named) > 1:
        raise UserError(
            f"a curve is for one chip, but the recordings or --sensor name the {' and the '.join(named)}: "
            "calibrate each on its own"
        )
    lag_s = 0
    if runs:
        lag_s = best_lag(runs, LAGS_S) if args.lag is None else args.lag
        ours, theirs = paired(runs, lag_s)
        shown = np.isfinite(ours)
        r, spo2 = np.r_[r, ours[shown]], np.r_[spo2, theirs[shown]]
        print(f"The device had an R at {shown.sum()} of {len(shown)} reference readings")
        print(f"Lag of the reference: {lag_s:g} s")
        if args.lag is None and lag_s in (LAGS_S[0], LAGS_S[-1]):
            note("warning: the lag is at the limit of the search; check the reference's t_s, or give --lag")
    if not len(r):
        raise UserError("the device shows no SpO2 at the time of any reference reading")
    return Pairs(r, spo2, runs, lag_s, named[0] if named else None)
