"""A section's answer, in plain words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import comb, isnan

from har.analysis import statistics
from har.analysis.comparison import Section, counted
from har.analysis.entries import Entry
from har.analysis.seeds import command_for_more
from har.evaluation.runs import Mark

NAMED = 4


@dataclass(frozen=True)
class Verdict:
    """`commands` add the seeds that the sentences ask for."""

    headline: str
    sentences: list[str]
    commands: Sequence[str] = ()


def verdict_of(section: Section) -> Verdict:
    leader, *others = section.entries
    names = section.methods(section.entries)
    subjects = len(section.subjects)
    few = subjects < statistics.FEWEST_SUBJECTS
    if not others:
        whom = counted(subjects, "subject")
        # A note may say that a test subject's recordings are also among the training data.
        doubtful = leader.personalized or Mark.SUBJECT_DEPENDENT in leader.marks or leader.notes
        unseen = "" if doubtful else " it had never seen"
        headline = (
            f"{names[leader]} scores a mean macro-F1 of {leader.macro_f1.mean():.3f} on {whom}{unseen}."
        )
        sentences = _scores(leader)
        if few:
            sentences.append("There are too few subjects to say how it will do on others.")
        return Verdict(headline, sentences)
    if few:
        headline = f"{names[leader]} ranks first, but there are too few subjects to test any difference."
        reason = (
            f"With {counted(subjects, 'subject')} no result could reach p < {statistics.ALPHA}, "
            "so the tests are withheld. "
            f"Testing takes {statistics.FEWEST_SUBJECTS} subjects."
        )
        return Verdict(headline, [*_scores(leader), reason])
    held, beaten = section.held_over(leader), section.beaten_by(leader)
    level = [entry for entry in others if entry not in held]
    rest = names[others[0]] if len(others) == 1 else f"the {len(others)} others"
    if not level:
        headline = f"{names[leader]} is best: its lead over {rest} holds across subjects and seeds."
    elif len(beaten) == len(others) and any(entry.lacks_seeds for entry in (leader, *level)):
        headline = f"{names[leader]} leads {rest} across subjects, but that is not established across seeds."
    else:
        headline = f"{names[leader]} ranks first, but is not shown to be better than {_listed(level, names)}."
    sentences = [*_scores(leader), _lead(section, names)]
    if held and level:
        sentences.append(f"Its lead over {_listed(held, names)} holds.")
    sentences += _evidence(section)
    if not (once := [entry for entry in section.entries if entry.lacks_seeds]):
        return Verdict(headline, sentences)
    sentences.append(
        f"Training is random for {_listed(once, names)}, and was done with one seed. A lead over or by such "
        "an entry could be luck, and is not established. "
        "These commands add seeds beside each run. Then report on the folder that holds them all."
    )
    return Verdict(headline, sentences, list(dict.fromkeys(command_for_more(entry.runs) for entry in once)))


def _scores(entry: Entry) -> list[str]:
    f1 = entry.macro_f1
    accuracy = entry.scores["accuracy"].mean()
    if len(f1) == 1:
        alone = f"For subject {f1.index[0]}, macro-F1 is {f1.mean():.3f} and accuracy {accuracy:.3f}."
        return [alone, *_protocol(entry)]
    estimate = with_interval(f1.mean(), *statistics.interval(f1), "95% CI ")
    return [
        f"Averaged over subjects, its macro-F1 is {estimate} and its accuracy {accuracy:.3f}.",
        f"It works worst for subject {f1.idxmin()} ({f1.min():.3f}).",
        *_protocol(entry),
    ]


def _protocol(entry: Entry) -> list[str]:
    if entry.protocol == "evaluate":
        return ["It is a saved model, scored on this data with no training."]
    if entry.protocol == "holdout":
        return ["One fixed set of subjects was held out, so the scores rest on one trained model."]
    if entry.protocol == "studies" and len(entry.studies):
        f1 = entry.studies["macro_f1"]
        return [
            f"Each study was left out in turn, and it works worst on {f1.idxmin()} ({f1.min():.3f}).",
            "The interval is for other people in these studies, and not for a new study.",
        ]
    return []


def _lead(section: Section, names: Mapping[Entry, str]) -> str:
    first, second = section.entries[:2]
    pair = section.pairs.loc[first.label, second.label]
    better = int((statistics.gains(first.macro_f1, second.macro_f1) > 0).sum())
    lead = with_interval(pair.difference, pair.ci_low, pair.ci_high)
    return (
        f"It is {lead} ahead of {names[second]}, "
        f"and better for {better} of {len(section.subjects)} subjects (corrected {p_equals(pair.holm_p)})."
    )


def _evidence(section: Section) -> list[str]:
    subjects, pairs = len(section.subjects), comb(len(section.entries), 2)
    sentences = []
    friedman_p = statistics.friedman_p([entry.macro_f1.to_numpy() for entry in section.entries])
    if friedman_p is not None:
        finding = "that the entries differ" if friedman_p < statistics.ALPHA else "no difference overall"
        sentences.append(f"Friedman's test finds {finding} ({p_equals(friedman_p)}).")
        held = int(section.pairs["holds"].sum()) // 2
        sentences.append(
            f"The difference is consistent across subjects for {len(section.wins)} of the {pairs:,} pairs, "
            f"and also holds across seeds for {held}."
        )
    if not section.wins and not statistics.can_hold(subjects, pairs):
        sentences.append(
            f"{subjects} subjects are too few for {pairs:,} comparisons: after Holm's correction, even a win "
            "for every subject would not count. Compare fewer runs, chosen beforehand."
        )
    return sentences


def _listed(entries: Sequence[Entry], short: Mapping[Entry, str]) -> str:
    names = [short[entry] for entry in entries]
    if len(names) > NAMED:
        names[NAMED - 1 :] = [f"{len(names) - NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def with_interval(value: float, low: float, high: float, prefix: str = "") -> str:
    return f"{value:.3f}" if isnan(low) else f"{value:.3f} ({prefix}{low:.3f} to {high:.3f})"


def p_text(p: float) -> str:
    return "withheld" if isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_equals(p: float) -> str:
    return f"p {p_text(p)}" if p < 0.001 else f"p = {p_text(p)}"
