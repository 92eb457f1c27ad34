"""How a model labels: its own defaults, and the user's choices in their place."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from har.components import checked
from har.errors import InputError
from har.signals.ggir_non_wear import BlockRule
from har.signals.non_wear import NonWearRule
from har.signals.sleep import SLEEP_RULE, SleepRule
from har.signals.van_hees import VAN_HEES_2015, VAN_HEES_2018, VanHeesRule

Smoothing = Literal["mean", "hmm"]
SleepMethod = Literal["learned", "vanhees2015", "vanhees2018"]
NonWearMethod = Literal["poses", "ggir"]
PUBLISHED_SLEEP = {"vanhees2015": VAN_HEES_2015, "vanhees2018": VAN_HEES_2018}

AMBULATORY = re.compile(r"walk|stair|\b(run(s|ning)?|jog(s|ging)?|hik(e|ing)|ambulat\w+|treadmill)\b")
SEDENTARY = re.compile(r"\b(sit(s|ting)?|seated|lie|lying|lay(ing)?|sedentary|sleep(ing)?|reclining)\b")
# An exercise or a change of posture: sit-ups, sit to stand, extension in lying.
ACTIVE = re.compile(r"\bsit ups?\b|\b(to|from|stand\w*|fall\w*|extension|exercises?)\b")
FORMAT_2_KEYS = ("smoothing", "unknown", "sleep", "bouts_s", "starts", "weights")
EXERCISE_KEYS = ("rest", "quickest_s", "swings_g")


@dataclass(frozen=True)
class Defaults:
    """What a model assumes of its recordings, and does unless the user says otherwise."""

    smoothing: Smoothing = "mean"
    unknown: bool = False
    sleep: bool = False
    # `wrist` or `thigh`, for a warning where a recording looks like the other.
    place: str = ""
    # The class that stands for all that is no exercise. With one, a set needs repeated movement as well.
    rest: str = ""
    # Repetitions that are quicker than this are fidgeting or steps, and none of the model's exercises.
    quickest_s: float = 0.0
    # By exercise, how far a repetition swings at least. Less is breathing, or a limb that is carried along.
    swings_g: Mapping[str, float] = field(default_factory=dict)
    # Classes so brief that smoothing would erase them. A window that the model gives one of them keeps it.
    events: Sequence[str] = ()
    # How far the moving mean reaches to each side.
    mean_s: float = 10.0

    # The hidden Markov model. By class: the mean length of a bout, how often one starts, and how much rarer
    # the class is in life than in training. Classes that are not named are alike, and `unknown`
    # is the activity that a model has learnt to be none of them.
    bouts_s: Mapping[str, float] = field(default_factory=dict)
    starts: Mapping[str, float] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    usual_bout_s: float = 30.0
    # No single window may rule a class out.
    floor: float = 0.01
    # Windows of one bout err alike, so this much of a signal counts as one observation.
    evidence_s: float = 2.5

    # Whether steps count in bouts that are too short to win the label: from this probability of the
    # ambulatory classes, and below the cadence at which hands clap and scrub.
    short_bouts: bool = False
    on_the_move: float = 0.4
    fastest_few_steps: float = 130
    # A window has no steps below this probability, even where smoothing gives it an ambulatory class.
    least_on_foot: float = 0.0

    # Where the classes cover every way of keeping still, a window with less spread than this is not unknown.
    resting_g: float = 0.0
    # Any window can look this much stranger in another study, and a steady gait from this cadence more so.
    leniency: float = 1.0
    gait_cadence: float = 80
    gait_leniency: float = 1.5

    def reach(self, step_s: float) -> int:
        """The windows to each side of the moving mean."""
        return max(round(self.mean_s / step_s), 2)

    def events_among(self, bouts_s: Mapping[str, float], step_s: float) -> tuple[str, ...]:
        """Of classes whose recorded bouts are this long, those that smoothing would erase.

        A short clip says only that its activity lasts at least as long. So unless an event is very brief, it
        must also be much briefer than some other class.
        """
        longest_s = min(self.reach(step_s) * step_s, max([self.mean_s, *bouts_s.values()]) / 2)
        return tuple(name for name, s in bouts_s.items() if s <= longest_s and name not in self.bouts_s)

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Defaults":
        """Format 2 had no keys for short bouts and rest, which came with `hmm` and `unknown`."""
        implied = {
            "short_bouts": content.get("smoothing") == "hmm",
            "resting_g": 0.05 if content.get("unknown") else 0.0,
        }
        return cls(**{**implied, **content, "events": tuple(content.get("events", ()))})

    def to_json(self) -> dict[str, Any]:
        """A model that assumes nothing has only the keys that every release reads."""
        content = {key: value for key, value in asdict(self).items() if value or key not in EXERCISE_KEYS}
        return {key: content[key] for key in FORMAT_2_KEYS} if self == Defaults() else content


@dataclass(frozen=True)
class Roles:
    ambulatory: tuple[str, ...]
    sedentary: tuple[str, ...]


@dataclass(frozen=True)
class Rules:
    """The choices that shape one timeline. `novelty` asks for that score, which `unknown` needs."""

    roles: Roles
    smoothing: Smoothing | None
    non_wear: NonWearRule
    calibration: bool
    sleep: bool
    unknown: bool
    novelty: bool
    sleep_rule: SleepRule | VanHeesRule = SLEEP_RULE
    # Where it is given, it takes the place of `non_wear`.
    ggir_non_wear: BlockRule | None = None

    @property
    def live_sleep_rule(self) -> SleepRule:
        return self.sleep_rule if isinstance(self.sleep_rule, SleepRule) else SLEEP_RULE

    @property
    def sleep_method(self) -> str:
        return next((name for name, rule in PUBLISHED_SLEEP.items() if rule == self.sleep_rule), "learned")


def sleep_rule_of(sleep: bool | SleepMethod | SleepRule | None) -> SleepRule | VanHeesRule:
    """A rule may be given in place of a name, to score weights that were fitted without some people."""
    if isinstance(sleep, str):
        return PUBLISHED_SLEEP.get(checked("sleep", sleep, SleepMethod), SLEEP_RULE)
    return sleep if isinstance(sleep, SleepRule) else SLEEP_RULE


def roles_of(
    classes: Sequence[str], ambulatory: Sequence[str] | None = None, sedentary: Sequence[str] | None = None
) -> Roles:
    """What is not given follows from the classes' names."""
    for role, names in (("ambulatory", ambulatory), ("sedentary", sedentary)):
        if unknown := [name for name in names or () if name not in classes]:
            raise InputError(
                f"'{unknown[0]}' is no class, so it cannot be {role}. Choose from: {', '.join(classes)}."
            )
    if both := set(ambulatory or ()) & set(sedentary or ()):
        raise InputError(f"'{both.pop()}' is given as both ambulatory and sedentary. Choose one.")
    words = {name: _words(name) for name in classes if name not in (*(ambulatory or ()), *(sedentary or ()))}
    if ambulatory is None:
        ambulatory = [name for name, text in words.items() if AMBULATORY.search(text)]
    if sedentary is None:
        resting = (name for name, text in words.items() if SEDENTARY.search(text) and not ACTIVE.search(text))
        sedentary = [name for name in resting if name not in ambulatory]
    return Roles(tuple(dict.fromkeys(ambulatory)), tuple(dict.fromkeys(sedentary)))


def _words(name: str) -> str:
    """`lying down` for `LYING_DOWN` and `LyingDown`."""
    return re.sub(r"[^a-z]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
