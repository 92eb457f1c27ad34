"""The activity profile as one page that needs no network."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import jinja2

from har.charts.colours import MARK_COLOURS, activity_colours
from har.charts.pages import templates
from har.charts.svg import to_svg
from har.inference.timeline import MARKS
from har.measures.daily import MODERATE_CADENCE, VIGOROUS_CADENCE, measures_for
from har.measures.days import BREAK_S, DAY_S
from har.measures.profile import Profile
from har.outputs.chart import clock_text, timeline_chart
from har.outputs.sets import sets_section
from har.readers.formats import plain_stem
from har.text import encodable


def render(profile: Profile) -> str:
    content, days, settings = profile.to_dict(), profile.each_day, profile.settings
    classes, roles = settings.model.classes, settings.rules.roles
    named = activity_colours(classes, roles.ambulatory, roles.sedentary)
    colours = [*(named[name] for name in classes), *(MARK_COLOURS[mark] for mark in MARKS)]
    timed_sets = {
        day.name: [
            (_time_of_day(its, "start"), one) for its, one in zip(entry["sets"], day.sets, strict=True)
        ]
        for day, entry in zip(days, content["days"], strict=True)
        if day.sets
    }
    template = environment().get_template("profile.html")
    return template.render(
        content,
        title=encodable(plain_stem(profile.files[0])) if profile.files else "stdin",
        named=list(zip((day.name for day in days), content["days"], strict=True)),
        measures=[each for each in measures_for(classes) if each.heading and not each.by_enmo],
        by_enmo=[each for each in measures_for(classes) if each.by_enmo],
        colours=colours,
        marks=MARK_COLOURS,
        chart=to_svg(timeline_chart(days, classes, colours), "The activity at each time of each day"),
        cadences=(MODERATE_CADENCE, VIGOROUS_CADENCE),
        break_s=BREAK_S,
        has_roles=settings.has_roles,
        sets_section=sets_section(timed_sets, settings.reference) if settings.exercises else "",
    )


def duration(minutes: float | None) -> str:
    if minutes is None:
        return "\N{EN DASH}"
    if minutes >= 59.5:
        return "{} h {:02} min".format(*divmod(round(minutes), 60))
    return f"{round(minutes, 1 if minutes < 10 else 0):g} min"


def _figure(value: float | None) -> str:
    if value is None:
        return "\N{EN DASH}"
    digits = 0 if abs(value) >= 10 or not value % 1 else 1 if value >= 1 else 2
    return f"{value:,.{digits}f}".replace("-", "\N{MINUS SIGN}")


def _time_of_day(entry: Mapping[str, Any], key: str) -> str:
    return str(entry[key][11:16]) if entry[key] else clock_text(entry[f"{key}_s"] % DAY_S)


@cache
def environment() -> jinja2.Environment:
    found = templates("har.outputs")
    found.filters.update(duration=duration, figure=_figure, time_of_day=_time_of_day)
    return found
