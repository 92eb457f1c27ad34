"""Counting repetitions, with no knowledge of the exercise.

A stretch that resembles its neighbours is taken as the pattern of one repetition. The pattern is matched
along the signal, and becomes the mean of its matches. Several lengths of pattern are tried, and the one that
explains the signal best gives the count.
"""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from har.signals.repetitions.matching import RATE_HZ, PeriodView, Repetitions, merits, sampled
from har.signals.repetitions.rule import RepetitionRule

PERIODS, SEEDS, PHASES, NEAREST = 20, 4, 6, 10


def count(values: np.ndarray, rule: RepetitionRule) -> Repetitions | None:
    """The clearest run of repetitions, if there is one.

    `values` is `(samples, channels)` at `RATE_HZ`: acceleration in g, then any gyroscope in rad/s.
    """
    if len(values) < rule.fewest * rule.shortest_s * RATE_HZ:
        return None
    found, size_g = _counted(_balanced(values), rule), np.linalg.norm(values[:, :3], axis=1)
    if _clarity(found, rule) < rule.clear and abs(np.median(size_g) - 1) <= 0.3:
        # A slow lift is lost in sideways wobble. The size of the acceleration shows what is vertical.
        vertical = np.column_stack([gaussian_filter1d(size_g, 2.0), 0.2 * values[:, :3]])
        lifted = _counted((vertical - np.median(vertical, axis=0)).astype(np.float32), rule)
        if _clarity(lifted, rule) > max(_clarity(found, rule) + 0.2, rule.clear - 0.1):
            found = lifted
    return None if found and _is_swaying(found, rule) else found


def _is_swaying(found: Repetitions, rule: RepetitionRule) -> bool:
    """Along one line, any swing resembles the next. Only a beat or a close likeness shows repetitions."""
    powers = np.linalg.svd(found.pattern - found.pattern.mean(axis=0), compute_uv=False) ** 2
    spacings = np.log(np.diff(found.spans_s.mean(axis=1)))
    return bool(
        len(found.spans_s) >= rule.fewest_for_beat
        and powers[0] > rule.one_line * powers.sum()
        and np.median(np.abs(spacings - np.median(spacings))) > rule.off_beat
        and _clarity(found, rule) < rule.clear_without_beat
    )


def _clarity(found: Repetitions | None, rule: RepetitionRule) -> float:
    return float(merits(found.spans_s, found.likeness, rule).mean()) if found else 0.0


def _counted(signal: np.ndarray, rule: RepetitionRule) -> Repetitions | None:
    alike, centres_s = _seeds(signal, rule)
    if signal.shape[1] == 6:
        # A limb that moves without turning leaves only wobble in the gyroscope.
        alone = _seeds(signal[:, :3], rule)
        if alone[0].max() > alike.max() + rule.gyroscope_margin:
            signal, (alike, centres_s) = signal[:, :3], alone
    peaks = np.flatnonzero((alike == maximum_filter1d(alike, 3)) & (alike > rule.seed_likeness))
    seeds = peaks[np.argsort(-alike[peaks])][:SEEDS]
    best = _best(_grown(signal, _periods_s(rule)[at], centres_s[at], rule) for at in seeds)
    return best and _completed(signal, _whole_repetitions(signal, best, rule), rule)


def _balanced(values: np.ndarray) -> np.ndarray:
    """Smoothed, with the gyroscope as large as the acceleration, unless it is all but still."""
    signal = gaussian_filter1d(values - np.median(values, axis=0), 1.0, axis=0, mode="nearest")
    if signal.shape[1] > 3:
        moving = signal - uniform_filter1d(signal, int(5 * RATE_HZ), axis=0, mode="nearest")
        linear, angular = (np.linalg.norm(part, axis=1).mean() for part in np.hsplit(moving, [3]))
        signal[:, 3:] *= min(max(linear, 0.05) / (angular + 1e-9), 0.5)
    return signal.astype(np.float32)


def _periods_s(rule: RepetitionRule) -> np.ndarray:
    periods_s = np.geomspace(rule.shortest_s, rule.longest_s, PERIODS)
    return periods_s[periods_s >= min(rule.shortest_seed_s, rule.longest_s)]


def _seeds(signal: np.ndarray, rule: RepetitionRule) -> np.ndarray:
    return np.transpose([PeriodView(signal, period_s, rule).seed() for period_s in _periods_s(rule)])


def _best(found: Iterable[Repetitions | None]) -> Repetitions | None:
    return max(filter(None, found), key=lambda one: one.score, default=None)


def _grown(signal: np.ndarray, period_s: float, centre_s: float, rule: RepetitionRule) -> Repetitions | None:
    """The repetitions that are like the one around `centre_s`."""
    if not rule.shortest_s <= period_s <= rule.longest_s:
        return None
    scale = PeriodView(signal, period_s, rule, centre_s)
    spans_s = centre_s + period_s * np.array([[-1, 0], [-0.5, 0.5], [0, 1]])
    if not (found := _best(scale.matches(scale.shapes(spans_s)))):
        return None
    found = _near(found, centre_s, NEAREST)
    scale = PeriodView(signal, float(np.clip(found.period_s, period_s / 1.3, period_s * 1.3)), rule, centre_s)
    middles_s = found.spans_s.mean(axis=1, keepdims=True)
    spans_s = middles_s + (found.spans_s - middles_s) * scale.period_s / np.diff(found.spans_s).mean()
    # Where a repetition begins is not known. The best beginning leaves no halves at the ends of the set.
    shifts = np.arange(PHASES) / PHASES - 0.5
    patterns = np.stack([scale.shapes(spans_s + shift * np.diff(spans_s)).mean(axis=0) for shift in shifts])
    found = _best(scale.matches(patterns))
    if found:
        pattern = scale.shapes(_near(found, centre_s, 3 * NEAREST).spans_s).mean(axis=0)
        found = _best(scale.matches(pattern[None]))
    found = found and _trimmed(found, rule)
    return found if found and _convincing(found, rule) else None


def _near(found: Repetitions, centre_s: float, most: int) -> Repetitions:
    """A pattern made from all matches could blend this exercise with the next."""
    nearest = np.argsort(np.abs(found.spans_s.mean(axis=1) - centre_s))[:most]
    return found.only(slice(nearest.min(), nearest.max() + 1))


def _trimmed(found: Repetitions, rule: RepetitionRule) -> Repetitions:
    """Handling can pass for poor repetitions: before the set, after it, or right through a rest."""
    each = merits(found.spans_s, found.likeness, rule)
    good = np.flatnonzero(each >= rule.end_share * np.percentile(each, 75))
    breaks = np.flatnonzero(
        found.spans_s[good[1:], 0] - found.spans_s[good[:-1], 1] >= rule.rest_after_s(found.period_s)
    )
    if len(breaks) and each.sum() > 0:
        part = max(np.split(good, breaks + 1), key=lambda part: each[part].sum())
        kept = slice(part[0], part[-1] + 1)
        found, each = found.only(kept)._replace(score=found.score * each[kept].sum() / each.sum()), each[kept]
    usual = np.median(each)
    totals = np.append(0, np.cumsum((each - rule.end_share * usual).clip(min=-0.5 * abs(usual))))
    last = int(np.argmax(totals - np.minimum.accumulate(totals)))
    return found.only(slice(int(np.argmin(totals[: last + 1])), last))


def _convincing(found: Repetitions, rule: RepetitionRule) -> bool:
    return bool(
        len(found.spans_s) >= rule.fewest
        and found.period_s >= rule.shortest_s
        and found.pattern.var(axis=0).sum() > rule.least_swing_g**2
        and (merits(found.spans_s, found.likeness, rule) - rule.chance).sum() > rule.evidence
    )


def _whole_repetitions(signal: np.ndarray, found: Repetitions, rule: RepetitionRule) -> Repetitions:
    """What was found may be several repetitions at a time, or each peak of one."""
    centre_s = found.spans_s[found.likeness.argmax()].mean()

    def times(factor: float) -> Repetitions | None:
        period_s = factor * found.period_s
        other = _grown(signal, period_s, centre_s, rule)
        return other if other and abs(np.log(other.period_s / period_s)) < 0.2 else None

    def is_whole(long: Repetitions, short: Repetitions, parts: int) -> bool:
        ratio = _score_beside(long, short) / max(_score_beside(short, long), 1e-9)
        return ratio > rule.longer or (
            ratio > 0.8 and _alternation(signal, short, parts, rule) > rule.alternating
        )

    for parts in (2, 3, 5):
        if (short := times(1 / parts)) and not is_whole(found, short, parts):
            found = short
    for parts in (2, 3):
        if (long := times(parts)) and is_whole(long, found, parts):
            return long
    return found


def _score_beside(found: Repetitions, other: Repetitions) -> float:
    """The part of the score from the time of `other`, since a longer pattern reaches further."""
    slack_s = max(found.period_s, other.period_s)
    shared_s = found.spans_s.clip(other.spans_s[0, 0] - slack_s, other.spans_s[-1, 1] + slack_s)
    return float(found.score * np.diff(shared_s).sum() / np.diff(found.spans_s).sum())


def _alternation(signal: np.ndarray, found: Repetitions, parts: int, rule: RepetitionRule) -> float:
    """How many times more a repetition differs from the next than from the one that is `parts` on."""
    if len(found.spans_s) < 3 * parts:
        return 1.0
    smooth = gaussian_filter1d(signal, rule.blur * found.period_s * RATE_HZ, axis=0, mode="nearest")
    around_s = found.spans_s.mean(axis=1, keepdims=True) + found.period_s * np.linspace(-0.75, 0.75, 24)
    views = sampled(smooth, RATE_HZ * around_s)
    near, far = (np.median(((views[lag:] - views[:-lag]) ** 2).mean(axis=(1, 2))) for lag in (1, parts))
    return float(near / (far + 0.03 * views.var(axis=1).mean()))


def _completed(signal: np.ndarray, found: Repetitions, rule: RepetitionRule) -> Repetitions:
    """With one more repetition, if much of one is left over before the first and after the last."""
    spans_s, period_s = found.spans_s, found.period_s
    smooth = gaussian_filter1d(signal, rule.blur * period_s * RATE_HZ, axis=0, mode="nearest")
    before, after = _left_over(smooth, spans_s[0, ::-1]), _left_over(smooth, spans_s[-1])
    if before + after < rule.left_over:
        return found
    shift_s = period_s * before / (before + after)
    spans_s = np.vstack([spans_s, spans_s[-1, 1] + [0, period_s]]) - shift_s
    return found._replace(spans_s=spans_s, likeness=np.append(found.likeness, found.likeness[-1]))


def _left_over(signal: np.ndarray, span_s: np.ndarray) -> float:
    """The share of a repetition's path that is gone through again beyond `span_s[1]`."""
    times_s = np.linspace(span_s[0], span_s[1], 25)
    own, beyond = (sampled(signal, RATE_HZ * (times_s + shift_s)) for shift_s in (0, span_s[1] - span_s[0]))
    alike = np.cumprod(((own - beyond) ** 2).sum(axis=1)[1:] < 0.6 * own.var(axis=0).sum())
    steps, steps_beyond = np.diff(own, axis=0), np.diff(beyond, axis=0)
    lengths = np.linalg.norm(steps, axis=1) + 1e-9
    along = ((steps * steps_beyond).sum(axis=1) / lengths).clip(-lengths, lengths)
    return max(float(along @ alike / lengths.sum()), 0.0)
