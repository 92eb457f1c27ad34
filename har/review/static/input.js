// The mouse and the keys.

import { act } from "/static/actions.js";
import { byId } from "/static/dom.js";
import { timeAt, width } from "/static/lanes.js";
import { drawList, drawRecording } from "/static/panels.js";
import { draw } from "/static/session.js";
import { mark, setCursor, setView, signal, spans, state, viewLength, zoom } from "/static/state.js";

const KEYS = {
  "+": ["zoomIn"], "=": ["zoomIn"], "-": ["zoomOut"], 0: ["whole"], f: ["fit"], escape: ["clear"],
  m: ["markRun"], ",": ["nextSpan", -1], ".": ["nextSpan", 1], i: ["edge", "start"], o: ["edge", "end"],
  a: ["accept"], s: ["split"], delete: ["remove"], backspace: ["remove"], z: ["undo"], y: ["redo"],
  n: ["suggest"], k: ["neighbour", -1], j: ["neighbour", 1], pageup: ["page", -1], pagedown: ["page", 1],
};
const FIELDS = { x: "reason", c: "class" };
const PIXELS_OF_A_CLICK = 4;

function onKey(event) {
  const [key, control] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
  if (event.target.matches("input, select")) {
    if (key === "escape") byId("chart").focus();
    return;
  }
  if (event.altKey) return;
  if (key === "arrowleft" || key === "arrowright") act("step", (key === "arrowleft" ? -0.01 : 0.01) * (control ? 10 : 1), event.shiftKey);
  else if (key === "z" && event.shiftKey) act("redo");
  else if (control && key !== "z" && key !== "y") return;
  else if (/^[1-9]$/.test(key)) act("digit", Number(key) - 1);
  else if (Object.hasOwn(KEYS, key)) act(...KEYS[key]);
  else if (Object.hasOwn(FIELDS, key)) byId(FIELDS[key]).select();
  else return;
  event.preventDefault();
}

function onWheel(event) {
  if (!signal()) return;
  event.preventDefault();
  const pixels = event.deltaMode ? 30 : 1;
  const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
  if (sideways) setView(state.view.from + (viewLength() * pixels * sideways) / width(), viewLength());
  else zoom(Math.exp((pixels * event.deltaY) / 300), timeAt(event.clientX));
  draw();
}

function onClick(lane, time) {
  setCursor(time);
  const slack = (2 * viewLength()) / width();
  const own = spans().filter((span) => span.kind === lane);
  const span = [0, slack].map((by) => own.find((each) => each.start_s - by <= time && time <= each.end_s + by)).find(Boolean);
  if (span) mark(span.start_s, span.end_s, span.id);
  else if (lane === "model") act("markRun");
  else if (!(state.marked?.start < time && time < state.marked?.end)) state.marked = null;
}

function onPress(press) {
  if (!signal() || press.button === 2 || press.target.closest(".title")) return;
  const [chart, lane, edge] = [byId("chart"), press.target.closest(".lane")?.id, press.target.dataset.edge];
  const [pressed, from, id] = [timeAt(press.clientX), state.view.from, edge && state.marked.id];
  const anchor = edge ? state.marked[edge === "start" ? "end" : "start"] : pressed;
  const pans = !edge && (lane === "axis" || press.button === 1);
  let dragged = false;
  chart.setPointerCapture(press.pointerId);
  chart.onpointermove = (move) => {
    dragged ||= Math.abs(move.clientX - press.clientX) > PIXELS_OF_A_CLICK;
    if (!dragged) return;
    if (pans) setView(from - (viewLength() * (move.clientX - press.clientX)) / width(), viewLength());
    else {
      state.cursor = Math.min(Math.max(timeAt(move.clientX), state.view.from), state.view.to);
      mark(anchor, state.cursor, id);
    }
    draw();
  };
  chart.onpointerup = chart.onpointercancel = () => {
    chart.onpointermove = chart.onpointerup = chart.onpointercancel = null;
    if (!dragged) onClick(lane, pressed);
    else if (edge) act("moved");
    draw();
  };
}

function onSubmit(form, field, action) {
  byId(form).addEventListener("submit", (event) => {
    event.preventDefault();
    act(action, byId(field).value);
    byId("chart").focus();
  });
}

export function listen() {
  document.addEventListener("keydown", onKey);
  document.addEventListener("click", (event) => {
    const { do: action, key } = event.target.closest("[data-do]")?.dataset ?? {};
    if (action) act(action, key);
  });
  byId("chart").addEventListener("wheel", onWheel, { passive: false });
  byId("chart").addEventListener("pointerdown", onPress);
  byId("retry").addEventListener("click", () => act("retry"));
  byId("filter").addEventListener("input", drawList);
  byId("channels").addEventListener("change", (event) => {
    state.channel = Number(event.target.value);
    drawRecording();
    draw();
  });
  onSubmit("exclude", "reason", "exclude");
  onSubmit("add", "class", "addClass");
  onSubmit("whose", "subject", "rename");
  new ResizeObserver(draw).observe(byId("chart"));
}
