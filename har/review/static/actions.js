// What the buttons and keys do. They take turns, so that each sees what the one before has saved.

import { ask } from "/static/api.js";
import { byId } from "/static/dom.js";
import { say } from "/static/panels.js";
import { draw, history, open, refresh, save, teach } from "/static/session.js";
import { fit, mark, markedSpan, setCursor, setView, signal, spans, state, viewLength, zoom } from "/static/state.js";

const WITHOUT_A_SIGNAL = ["open", "neighbour", "retry", "suggest"];
let turn = Promise.resolve();

export function act(name, ...details) {
  turn = turn
    .then(() => {
      if (byId("said").className === "failed") say("");
      return (signal() || WITHOUT_A_SIGNAL.includes(name)) && ACTIONS[name](...details);
    })
    .catch((error) => say(error.message, true))
    .then(draw);
  return turn;
}

function bounds() {
  if (!state.marked) throw new Error("Mark a span first: drag over the signal, or hold Shift and press an arrow.");
  return { start_s: state.marked.start, end_s: state.marked.end, span: state.marked.id ?? "" };
}

function chosen() {
  if (!markedSpan()) throw new Error("Choose a label or an exclusion first: click it, or press the comma or the full stop.");
  return markedSpan();
}

const choose = (span) => mark(span.start_s, span.end_s, span.id);

// A new span is let go once it is saved, or else marking the next from its end would move its edge.
async function saveMarked(edit, kind, done) {
  const { start_s: start, end_s: end, span: id } = bounds();
  await save({ ...bounds(), ...edit }, done);
  const middle = (start + end) / 2;
  const saved = id && spans().find((span) => span.kind === kind && span.start_s <= middle && middle <= span.end_s);
  if (saved) choose(saved);
  else state.marked = null;
}

async function moveTo(one, other) {
  const span = chosen();
  mark(one, other, span.id);
  try {
    if (!(state.marked?.start < span.end_s && span.start_s < state.marked.end)) {
      throw new Error("An edge cannot pass the other edge. To mark a new span, press Escape first.");
    }
    await saveMarked({ action: "move" }, span.kind, "edge moved");
  } catch (error) {
    choose(span);
    throw error;
  }
}

// Where the time without labels around the cursor begins or ends, within the view.
function freeUntil(which) {
  if (which === "start") return Math.max(state.view.from, ...spans().map((span) => span.end_s).filter((time) => time <= state.cursor));
  return Math.min(state.view.to, ...spans().map((span) => span.start_s).filter((time) => time >= state.cursor));
}

async function teachAsNamed(group) {
  if (byId("subject").value.trim() !== state.recording.subject) await ACTIONS.rename(byId("subject").value);
  await teach(group);
}

async function turnBack(from, to, done) {
  const last = from.at(-1);
  if (!last) throw new Error(`There is nothing to be ${done}.`);
  await open(last.number);
  state.marked = null;
  let restored;
  try {
    restored = await save({ action: "undo", change: last.change }, done, to);
  } catch (error) {
    // One that can never work must not block those before it.
    if (error.cause?.status === 409) from.pop();
    throw error;
  }
  from.pop();
  if (restored.length) setCursor((restored[0].start_s + restored[0].end_s) / 2);
}

async function opened(number) {
  await open(number);
  while (state.number === number && !signal() && !state.recording?.failure) await refresh();
}

const ACTIONS = {
  open: (number) => open(Number(number)),
  retry: () => refresh(true),
  neighbour(step) {
    const numbers = state.listing.recordings.map((each) => each.number);
    return open(numbers.at((numbers.indexOf(state.number) + step) % numbers.length));
  },

  zoomIn: () => zoom(1 / 2, state.cursor),
  zoomOut: () => zoom(2, state.cursor),
  whole: () => setView(0, Infinity),
  fit: () => fit(bounds().start_s, bounds().end_s, 0.25),
  page(step) {
    const before = state.view.from;
    setView(before + 0.8 * step * viewLength(), viewLength());
    setCursor(state.cursor + state.view.from - before);
  },
  step(share, extend) {
    const [marked, cursor] = [markedSpan() ? null : state.marked, state.cursor];
    const anchor = marked?.start === cursor ? marked.end : marked?.end === cursor ? marked.start : cursor;
    setCursor(cursor + share * viewLength());
    if (extend) mark(anchor, state.cursor);
  },
  clear() {
    state.marked = null;
  },
  async markRun() {
    const run = await ask(`recordings/${state.number}/run?at_s=${state.cursor}`);
    mark(run.start_s, run.end_s);
  },
  drag(anchor, time, isEdge) {
    setCursor(time);
    return isEdge ? moveTo(anchor, time) : mark(anchor, time);
  },
  async click(lane, time, slack) {
    setCursor(time);
    const own = spans().filter((span) => span.kind === lane);
    const span = [0, slack].map((by) => own.find((each) => each.start_s - by <= time && time <= each.end_s + by)).find(Boolean);
    if (span) choose(span);
    else if (lane === "model") await ACTIONS.markRun();
    else if (!(state.marked?.start < time && time < state.marked?.end)) state.marked = null;
  },
  nextSpan(step) {
    const sorted = spans().toSorted((a, b) => a.start_s - b.start_s);
    const at = sorted.indexOf(markedSpan());
    const near = step > 0 ? sorted.find((span) => span.end_s > state.cursor) : sorted.findLast((span) => span.start_s < state.cursor);
    const span = at < 0 ? near : sorted[at + step];
    if (!span) throw new Error(`There is no label or exclusion ${step > 0 ? "after" : "before"} this.`);
    choose(span);
    setCursor((span.start_s + span.end_s) / 2);
  },
  async suggest() {
    const found = await ask("suggestion", {});
    await opened(found.recording);
    if (state.number !== found.recording || !signal()) return;
    mark(found.start_s, found.end_s);
    fit(found.start_s, found.end_s, 0.6);
    setCursor((found.start_s + found.end_s) / 2);
    const sure = found.doubt < 1 ? ` It is ${Math.round(100 * (1 - found.doubt))}% sure, and each class has its turn.` : "";
    say(`The model says ${found.label} here.${sure} Label it, or press N to pass.`);
  },

  label: (name) => saveMarked({ action: "put", kind: "label", value: name }, "label", name),
  async digit(at) {
    if (at >= state.recording.classes.length) throw new Error(`There is no class ${at + 1}. Press C to add one.`);
    await ACTIONS.label(state.recording.classes[at]);
  },
  accept: () => saveMarked({ action: "accept" }, "label", "accepted from the model"),
  async exclude(reason) {
    await saveMarked({ action: "put", kind: "exclusion", value: reason }, "exclusion", "excluded, with no labels in that time");
  },
  async addClass(typed) {
    const { name } = await ask("classes", { name: typed });
    byId("class").value = "";
    await refresh();
    if (state.marked) await ACTIONS.label(name);
    else say(`Added ${name}. It is saved with its first label.`);
  },
  edge(which) {
    const opposite = which === "start" ? "end" : "start";
    const other = state.marked?.[opposite] ?? freeUntil(opposite);
    return markedSpan() ? moveTo(state.cursor, other) : mark(state.cursor, other);
  },
  async split() {
    const parts = await save({ action: "split", span: chosen().id, start_s: state.cursor }, "split");
    if (parts.length) choose(parts.at(-1));
  },
  remove: () => save({ action: "delete", span: chosen().id }, "deleted"),
  undo: () => turnBack(history.undo, history.redo, "undone"),
  redo: () => turnBack(history.redo, history.undo, "redone"),
  rename: (name) => save({ action: "subject", value: name }, `this recording is of ${name}`),
  teachOne: () => teachAsNamed(false),
  teachAll: () => teachAsNamed(true),
};
