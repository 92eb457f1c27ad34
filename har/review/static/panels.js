// All of the page that is not the chart.

import { durationText, timeText } from "/static/clock.js";
import { byId, counted, element, setChildren, setText } from "/static/dom.js";
import { background } from "/static/lanes.js";
import { CHANNEL_COLOURS } from "/static/plots.js";
import { markedSpan, signal, state, viewLength } from "/static/state.js";

const MOST_LISTED = 200;

function button(key, action, ...children) {
  const made = element("button", {}, ...children);
  Object.assign(made.dataset, { key, do: action });
  return made;
}

export function say(text, failed = false) {
  byId("said").className = failed ? "failed" : "";
  setText("said", text);
}

export function drawList() {
  const { recordings, unopened, folder } = state.listing;
  const wanted = byId("filter").value.toLowerCase();
  const found = recordings.filter((each) => each.name.toLowerCase().includes(wanted));
  const shown = found.slice(0, MOST_LISTED);
  setText("count", counted(recordings.length, "recording"));
  byId("filter").hidden = recordings.length < 8;
  setChildren("recordings", [shown, state.number], () => shown.map(({ number, name, doubts, labels }) => {
    const mark = doubts.length ? [" ", element("span", { className: "mark" }, "second look")] : [];
    const made = button(number, "open", name, element("small", {}, labels ? counted(labels, "label") : "no labels", ...mark));
    if (number === state.number) made.setAttribute("aria-current", "true");
    return element("li", {}, made);
  }));
  const notes = unopened.slice(0, 5).map((failure) => `Not labelled: ${failure}`);
  if (unopened.length > 5) notes.push(`cohort.csv has ${unopened.length - 5} more failures.`);
  if (found.length > shown.length) notes.unshift(`${found.length - shown.length} more. Type a part of a name to find one.`);
  if (!found.length) notes.unshift("No name has that in it.");
  setText("unlisted", notes.join(" "));
  setText("where", `Labels and exclusions are saved in ${folder}. The recordings are never changed.`);
}

export function drawRecording() {
  const { name, failure, read_s: readS, doubts, problems, timeline, labelling, classes, colours, subject } = state.recording;
  document.title = `${name}: har review`;
  setText("name", name);
  const cautions = [...problems, ...doubts.filter((doubt) => doubt !== failure)];
  byId("cautions").hidden = !cautions.length;
  setChildren("cautions", cautions, () => cautions.map((text) => element("li", {}, element("strong", {}, "Warning. "), text)));
  byId("waiting").hidden = Boolean(signal());
  byId("desk").hidden = byId("teach").hidden = !signal();
  byId("retry").hidden = !failure;
  if (!signal()) {
    setText("about", "");
    const progress = readS ? `: ${durationText(readS)} so far` : "";
    setText("reading", failure ? `It cannot be opened. ${failure}` : `Reading the recording${progress}. The next time, it opens at once.`);
    return;
  }
  const { end_s: endS, rate_hz: rate, origins_ms: origins, channels, units } = signal();
  const since = origins.length ? `from ${timeText(origins, 0, 1)}` : "with no dates";
  const labelled = timeline ? ` Labelled by ${timeline.model || "your model"}.${labelling ? " A new timeline is being made." : ""}` : "";
  setText("about", `${durationText(endS)} at ${Number(rate.toPrecision(3))} Hz, ${since}.${labelled}`);
  for (const row of document.querySelectorAll(".modelled")) row.hidden = !timeline;
  const shown = channels.slice(state.channel, state.channel + 3).map((text, at) => text + (units[state.channel + at] ? ` (${units[state.channel + at]})` : ""));
  setChildren("legend", shown, () => shown.map((text, at) => element("span", { title: text }, element("i", { style: { background: CHANNEL_COLOURS[at] } }), text)));
  byId("channels").hidden = channels.length <= 3;
  setChildren("channels", [channels, state.number], () => channels.flatMap((_, at) => (at % 3 ? [] : [new Option(channels.slice(at, at + 3).join(", "), at)])));
  setChildren("classes", [classes, colours], () => (classes.length ? classes.map(classButton) : ["There is no class yet. Type one in “New class”."]));
  if (byId("subject").dataset.shown !== `${state.number} ${subject}`) {
    byId("subject").dataset.shown = `${state.number} ${subject}`;
    byId("subject").value = subject;
  }
  drawLesson();
}

function classButton(name, at) {
  const key = at < 9 ? [" ", element("kbd", {}, String(at + 1))] : [];
  return button(name, "label", element("i", { className: "swatch", style: { background: background(name) } }), name, ...key);
}

function drawLesson() {
  const { teacher, waiting } = state.recording;
  const line = (text, className = "") => element("p", { className }, text);
  setChildren("lesson", [teacher, waiting], () => {
    if (!teacher) return [line("To teach a model, start har review again with --model wrist, or with your own.", "about")];
    const { lesson, model } = teacher;
    if (!lesson) return [line(`This adapts ${model} to the labels so far, scores it on some that it did not learn from, and saves it as a new model.`, "about")];
    if (lesson.running) {
      const [done, count] = lesson.progress ?? [];
      const bar = element("progress", count ? { max: count + 1, value: done + 0.5 } : {});
      bar.setAttribute("aria-label", "Progress of teaching");
      return [line(`Teaching ${model} for ${lesson.whom}: ${count ? `recording ${done + 1} of ${count}` : "starting"}. You can go on labelling.`), bar];
    }
    const warnings = lesson.warnings.map((warning) => line(`Warning. ${warning}`, "about"));
    if (lesson.failure) return [line(`Teaching failed. ${lesson.failure}`, "failed"), ...warnings];
    const { "Held out": score, "Note on that score": note, Windows: windows } = lesson.facts;
    return [
      element("p", {}, element("strong", {}, `Taught for ${lesson.whom}. `), `On labels that it did not learn from: ${score}.`),
      ...(lesson.scored ? [] : [line("Label a few minutes of each class to get a score.")]),
      ...(note ? [line(note, "failed")] : []),
      line(`It learned from these windows: ${windows}. ${waiting ? `It has yet to label ${counted(waiting, "recording")}.` : "The timelines are now the new model's."}`),
      line(`It is saved as ${lesson.model}. To see its labels next time, pass that as --model.`, "about"),
      ...warnings,
    ];
  });
}

// A button that is only marked as disabled keeps the focus, and can say why it does nothing.
export function drawSelection(history) {
  const { marked, recording } = state;
  const span = markedSpan();
  const text = (time, withDay) => timeText(signal().origins_ms, time, viewLength() / 100, withDay);
  if (marked) {
    const what = !span ? "Marked" : span.kind === "label" ? `${span.value}, ${span.accepted ? "accepted from the model" : "set by a person"}` : `Excluded (${span.value})`;
    setText("selection", `${what}: ${text(marked.start)} to ${text(marked.end, marked.end - marked.start > 43200)}, ${durationText(marked.end - marked.start)}.`);
  } else {
    const run = state.data?.timeline?.runs.find(([start, end]) => start <= state.cursor && state.cursor < end);
    setText("selection", `The cursor is at ${text(state.cursor)}${run ? `, where the model says ${run[2]}` : ""}. To mark a span, drag, or hold Shift and press an arrow.`);
  }
  const canTeach = recording.teacher && !recording.teacher.lesson?.running;
  const able = {
    label: marked, accept: marked && recording.timeline, split: span, remove: span, suggest: recording.timeline,
    undo: history.undo.length, redo: history.redo.length, teachOne: canTeach, teachAll: canTeach,
  };
  for (const each of document.querySelectorAll("main [data-do]")) {
    each.setAttribute("aria-disabled", each.dataset.do in able && !able[each.dataset.do]);
  }
}
