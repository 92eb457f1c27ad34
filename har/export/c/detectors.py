"""The stages that follow a wearer from window to window: the direction of wear, smoothing and steps."""

import math

import numpy as np

from har.export.c.stage import Stage, fourier_operations, turns, unserved
from har.inference.timeline import Labeller
from har.recordings.sensor import Sensor
from har.saved.model import SavedModel
from har.signals import steps
from har.signals.direction import DIRECTION, REMEMBERED_WALKS, SAMPLED_WALKS


def walking_stage(sensor: Sensor) -> Stage:
    rule = DIRECTION
    frequencies_hz = np.fft.rfftfreq(4 * sensor.samples, 1 / sensor.rate_hz)
    bin_hz, frequencies_hz = frequencies_hz[1], frequencies_hz[frequencies_hz <= rule.highest_hz]
    step_bins = np.flatnonzero((frequencies_hz > rule.step_hz[0]) & (frequencies_hz < rule.step_hz[1]))
    if not len(step_bins):
        raise unserved("data.orient=true for windows that cannot show a step", "Train with data.rate=12.5")
    values = {
        "LEAST_SPREAD_G": rule.spread_g[0],
        "MOST_SPREAD_G": rule.spread_g[1],
        "LEAST_LEVEL_G": rule.level_g[0],
        "MOST_LEVEL_G": rule.level_g[1],
        "BEAT_SHARE": rule.beat_share,
        "REPEATING_SHARE": rule.repeating_share,
        "MAGNITUDE_SHARE": rule.magnitude_share,
        "LEAST_STRIDE_SHARE": rule.stride_share[0],
        "MOST_STRIDE_SHARE": rule.stride_share[1],
        "WALK_BINS": len(frequencies_hz),
        "WALK_BIN_HZ": bin_hz,
        "FIRST_STEP_BIN": step_bins[0],
        "STEP_BINS": len(step_bins),
        "WALK_TAPER": np.hanning(sensor.samples),
        "WALK_TURNS": turns(frequencies_hz / sensor.rate_hz),
        "WALK_STRIDE_TURNS": turns(2 / step_bins),
    }
    operations = 4 * fourier_operations(len(frequencies_hz), sensor.samples)
    return Stage("walking", "Steady walking", values, operations)


def direction_stage() -> Stage:
    rule = DIRECTION
    values = {
        "REMEMBERED_WALKS": REMEMBERED_WALKS,
        "SAMPLED_WALKS": SAMPLED_WALKS,
        "LEAST_WALKS": rule.least_walks,
        "ENOUGH_WALKS": rule.enough_walks,
        "LEAST_LIKELY_G": rule.likely_spread_g[0],
        "MOST_LIKELY_G": rule.likely_spread_g[1],
        "CONCENTRATION": rule.concentration,
        "MEMORY_S": rule.memory_s,
    }
    return Stage("direction", "The direction of wear", values, 6 * SAMPLED_WALKS**2)


def smoothing_stage(model: SavedModel) -> Stage:
    rules, has_unknown = model.rules(), model.pipeline.none_of_them is not None
    markov, events = Labeller(model, rules).markov, np.isin(model.classes, model.defaults.events)
    values = {
        "STATES": len(markov.initial),
        "HAS_UNKNOWN": has_unknown,
        "MARKS_UNKNOWN": has_unknown and rules.unknown,
        "HAS_EVENTS": events.any(),
        "IS_EVENT": np.append(events, False).astype(np.int8),
        "AVERAGED": model.defaults.reach(model.preprocessing.step_s) + 1,
        "MARKOV": rules.smoothing == "hmm",
        "FLOOR": float(markov.floor),
        "EVIDENCE_POWER": float(markov.power),
        "INITIAL": markov.initial,
        "MOVES": markov.moves,
        "CLASS_WEIGHTS": markov.weights.astype(float),
    }
    return Stage("smoothing", "Smoothing", values)


def steps_stage(model: SavedModel, sensor: Sensor) -> Stage:
    rule, defaults, step_s = steps.STEPS, model.defaults, model.preprocessing.step_s
    step = max(round(step_s * sensor.rate_hz), 1)
    heads = max(math.ceil((rule.context_s - model.preprocessing.window_s) / step_s), 0)
    head = min(step, sensor.samples)
    context = heads * head + sensor.samples
    middle_stop = context - (sensor.samples - step) // 2
    values = {
        "HEADS": heads,
        "HEAD": head,
        "CONTEXT": context,
        "MIDDLE_FIRST": max(middle_stop - step, 0),
        "MIDDLE_STOP": min(middle_stop, context),
        "FITS_KEPT": int(steps.REMEMBERED_S / step_s),
        "FADING": math.exp(-step_s / rule.memory_s),
        "FIRST_STEADY": np.searchsorted(steps.CADENCES, rule.slowest_steady),
        "LEAST_MOVEMENT_G": rule.least_movement_g,
        "LEAST_REGULARITY": rule.least_regularity,
        "LEAST_FOOTFALL_G": rule.least_footfall_g,
        "FOOTFALL_SHARE": rule.footfall_share,
        "FOOTFALL_SPAN": max(round(rule.step_s * sensor.rate_hz), 2),
        "SHORT_BOUTS": defaults.short_bouts,
        "LEAST_ON_FOOT": float(defaults.least_on_foot if defaults.short_bouts else 0),
        "ON_THE_MOVE": float(defaults.on_the_move),
        "FASTEST_FEW_STEPS": float(defaults.fastest_few_steps),
    }
    cadences, operations = _cadence_values(context, sensor.rate_hz)
    return Stage("steps", "Steps", values | cadences, operations)


def _cadence_values(context: int, rate_hz: float) -> tuple[dict, int]:
    rule, cadences = steps.STEPS, steps.CADENCES
    thinning = max(int(rate_hz // steps.WORKING_RATE_HZ), 1)
    samples, rate_hz = context // thinning, rate_hz / thinning
    frequencies_hz = np.fft.rfftfreq(2 * samples, 1 / rate_hz)
    bins = int((frequencies_hz < steps.RHYTHMS_HZ[1]).sum())
    strides_s = 120 / cadences
    plausibility = np.exp(-0.5 * (np.log(cadences / rule.usual_cadence) / rule.cadence_spread) ** 2)
    values = {
        "CADENCES": len(cadences),
        "SLOWEST_CADENCE": cadences[0],
        "CADENCE_STEP": cadences[1] - cadences[0],
        "STEP_THINNING": thinning,
        "STEP_SAMPLES": samples,
        "FIRST_RHYTHM_BIN": (frequencies_hz <= steps.RHYTHMS_HZ[0]).sum(),
        "RHYTHM_BINS": bins,
        "STEP_TAPER": np.hanning(samples),
        "RHYTHM_TURNS": turns(frequencies_hz[:bins] / rate_hz),
        "STRIDE_TURNS": turns(frequencies_hz[1] * strides_s),
        "OVERLAPS": np.maximum(1 - strides_s * rate_hz / samples, 0.4),
        "CADENCE_TURNS": turns(cadences / 60 / rate_hz),
        "PLAUSIBILITY": plausibility * (rate_hz / 2 > cadences / 60),
    }
    operations = fourier_operations(3 * bins + len(cadences), samples)
    return values, operations + fourier_operations(len(cadences), bins)
