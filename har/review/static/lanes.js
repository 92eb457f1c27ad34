// The rows of boxes under the signal: the times, the model's labels, the user's own, and the exclusions.

import { ticks } from "/static/clock.js";
import { byId, element } from "/static/dom.js";
import { signal, spans, state, viewLength } from "/static/state.js";

const stripes = (angle) => `repeating-linear-gradient(${angle}deg, #fff8 0 2px, #0000 2px 6px)`;
// With the name in each box that has room, so that colour is never all that tells two classes apart.
const PATTERNS = [stripes(45), stripes(0), "none", stripes(135), `${stripes(45)}, ${stripes(135)}`,
  "radial-gradient(#fffb 1.2px, #0000 1.6px) 0 0 / 5px 5px", stripes(90), `${stripes(0)}, ${stripes(90)}`];
const MARKS = { sleep: "none", "non-wear": "none", unknown: "radial-gradient(#0006 1px, #0000 1.4px) 0 0 / 7px 7px" };
const EXCLUDED = `${stripes(45)}, #5b6775`;
const PIXELS_TO_A_TICK = 105;
const PIXELS_FOR_A_NAME = 40;

export function background(name) {
  const { classes, colours, spellings } = state.recording;
  const known = new Map(spellings).get(name) ?? name;
  const pattern = classes.includes(known) ? PATTERNS[classes.indexOf(known) % PATTERNS.length] : MARKS[known];
  return `${(typeof pattern === "string" && pattern) || "none"}, ${new Map(colours).get(known) ?? "#b4bcc6"}`;
}

export const width = () => byId("over").clientWidth;
export const timeAt = (clientX) => state.view.from + (viewLength() * (clientX - byId("over").getBoundingClientRect().left)) / width();

export function drawLanes() {
  const pixels = width();
  // Far beyond the edges, a browser can no longer place a box.
  const at = (time) => Math.min(Math.max((pixels * (time - state.view.from)) / viewLength(), -20), pixels + 20);
  const inView = (start, end) => end > state.view.from && start < state.view.to;

  function box(start, end, text, fill, className = "") {
    const left = Math.max(at(start), 0);
    const size = Math.max(at(end) - left, 1.5);
    const style = { left: `${left}px`, width: `${size}px`, background: fill };
    const name = size > PIXELS_FOR_A_NAME ? [element("b", {}, text)] : [];
    return element("div", { className: `box ${className}`, title: text, style }, ...name);
  }

  function fill(id, boxes, empty) {
    byId(id).replaceChildren(...(empty ? [element("div", { className: "empty", title: empty }, empty)] : boxes));
  }

  const times = ticks(signal().origins_ms, state.view.from, state.view.to, Math.max(pixels / PIXELS_TO_A_TICK, 1.5));
  fill("axis", times.map(([time, text]) => element("div", { style: { left: `${at(time)}px` } }, text)));
  const runs = (state.data?.timeline?.runs ?? []).filter(([start, end]) => inView(start, end));
  fill("model", runs.map(([start, end, name]) => box(start, end, name, background(name))), withoutTimeline());
  for (const [kind, empty] of [["label", "None yet. Mark a span, and choose its class."], ["exclusion", "None"]]) {
    const own = spans().filter((span) => span.kind === kind);
    const boxes = own.filter((span) => inView(span.start_s, span.end_s)).map((span) => {
      const text = span.accepted ? `${span.value} (accepted)` : span.value || "excluded";
      const fill = kind === "label" ? background(span.value) : EXCLUDED;
      return box(span.start_s, span.end_s, text, fill, span.accepted ? "accepted" : "");
    });
    fill(kind, boxes, own.length ? "" : empty);
  }
  byId("cursor").style.left = `${at(state.cursor)}px`;
  const marked = state.dragged ?? state.marked;
  byId("marked").hidden = !marked;
  byId("marked").className = marked?.id ? "chosen" : "";
  if (marked) {
    const { start, end } = marked;
    Object.assign(byId("marked").style, { left: `${at(start)}px`, width: `${Math.max(at(end) - at(start), 1)}px` });
  }
}

function withoutTimeline() {
  const { timeline, labelling, teacher, note } = state.recording;
  if (timeline) return "";
  if (labelling) return "The model is labelling this recording. You can begin without it.";
  if (note) return note;
  return teacher ? "The model has not labelled this recording." : "No model. To see one's labels, start har review with --model wrist.";
}
