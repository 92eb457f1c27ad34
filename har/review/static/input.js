// The mouse and the keys.

import { act } from "/static/actions.js";
import { byId } from "/static/dom.js";
import { timeAt, width } from "/static/lanes.js";
import { drawList, drawRecording } from "/static/panels.js";
import { draw } from "/static/session.js";
import { clamp, setView, signal, state, viewLength, zoom } from "/static/state.js";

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

// What the pointer does waits its turn as a key does, or an earlier key would act on a later span.
function onPress(press) {
  if (!signal() || press.button === 2 || press.target.closest(".title")) return;
  const [chart, lane, edge] = [byId("chart"), press.target.closest(".lane")?.id, press.target.dataset.edge];
  const [pressed, from] = [timeAt(press.clientX), state.view.from];
  const anchor = edge ? state.marked[edge === "start" ? "end" : "start"] : pressed;
  const pans = !edge && (lane === "axis" || press.button === 1);
  let [dragged, time] = [false, pressed];
  chart.setPointerCapture(press.pointerId);
  chart.onpointermove = (move) => {
    dragged ||= Math.abs(move.clientX - press.clientX) > PIXELS_OF_A_CLICK;
    if (!dragged) return;
    if (pans) setView(from - (viewLength() * (move.clientX - press.clientX)) / width(), viewLength());
    else {
      time = clamp(timeAt(move.clientX), state.view.from, state.view.to);
      state.dragged = { start: Math.min(anchor, time), end: Math.max(anchor, time) };
    }
    draw();
  };
  chart.onpointerup = chart.onpointercancel = () => {
    chart.onpointermove = chart.onpointerup = chart.onpointercancel = null;
    const shown = state.dragged;
    const done = dragged ? !pans && act("drag", anchor, time, Boolean(edge)) : act("click", lane, pressed, (2 * viewLength()) / width());
    Promise.resolve(done).then(() => {
      if (state.dragged === shown) state.dragged = null;
      draw();
    });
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
