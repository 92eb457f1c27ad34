"""The thresholds by which repetitions are counted and divided into sets."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RepetitionRule:
    """har's own method, set on generated sets and on the subjects with odd numbers in `watch` and MEx.

    Those with even numbers are kept for benchmarks/repetitions.py.
    """

    fewest: int = 3
    # A little beyond 0.7 to 15 s, for an uneven tempo.
    shortest_s: float = 0.62
    longest_s: float = 17.0
    least_swing_g: float = 0.008
    # A break ends a set if it lasts this long, and this many periods. Anything less is a pause.
    rest_s: float = 9.0
    rest_periods: float = 1.3

    # Matching. These two are in periods.
    blur: float = 0.04
    overlap: float = 0.22
    # A likeness of `match` is worth nothing, and one within `closest` of 1 is little short of perfect.
    match: float = 0.45
    closest: float = 0.04
    rough_weight: float = 0.3
    posture_weight: float = 0.5
    gap_cost: float = 0.25
    stretch_cost: float = 0.25

    # No pattern begins shorter than this. It may still prove to hold several quicker repetitions.
    shortest_seed_s: float = 0.0
    seed_likeness: float = 0.25
    # Random movement finds matches of about the merit `chance`. A set needs `evidence` more, in all.
    chance: float = 0.42
    evidence: float = 1.05
    # Below this mean merit, the vertical movement is tried by itself.
    clear: float = 0.9
    # At a set's ends, a match needs this share of the usual merit, and what is left over may add one more.
    end_share: float = 0.3
    left_over: float = 0.42
    # Two repetitions together also repeat, so a longer period must be better by this factor, or alternate.
    longer: float = 1.08
    alternating: float = 2.5
    gyroscope_margin: float = 0.1
    # Swaying has this share of its power along one line, and is this far off a beat.
    one_line: float = 0.995
    off_beat: float = 0.15
    fewest_for_beat: int = 5
    clear_without_beat: float = 1.2

    # Smoothing spreads a few wrong windows over about `brief_s`. A label must hold for `held_s`.
    brief_s: float = 15.0
    held_s: float = 10.0
    # The least contrast between two exercises in a row. Labels that both last `lasting_s` need none.
    distinct: float = 2.0
    lasting_s: float = 30.0
    # Labels are late or early at the edges of a set, so the signal around them is searched too.
    margin_s: float = 20.0
    # A labelled span with no repetitions is rest if it is this short and next to a set, or lies between two
    # sets of one exercise that are this close.
    short_rest_s: float = 45.0
    long_rest_s: float = 300.0

    def rest_after_s(self, period_s: float) -> float:
        return max(self.rest_s, self.rest_periods * period_s)


REPETITIONS = RepetitionRule()
