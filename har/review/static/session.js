// Keeping the page as the server has it: opening recordings, fetching views, and saving edits.

import { ask } from "/static/api.js";
import { drawLanes, width } from "/static/lanes.js";
import { drawList, drawRecording, drawSelection, say } from "/static/panels.js";
import { drawPlots } from "/static/plots.js";
import { markedSpan, setView, signal, spans, state, viewLength } from "/static/state.js";

// A reload keeps the place and the history. Each is a tab's own, and one server's.
const KEPT = `har review ${location.search}`;
const kept = JSON.parse(sessionStorage.getItem(KEPT)) ?? {};
export const history = kept.history ?? { undo: [], redo: [] };
export const firstNumber = () => kept.number ?? state.listing.recordings[0].number;
const views = new Map(kept.views);

let frame;
export function draw() {
  frame ??= requestAnimationFrame(() => {
    frame = null;
    if (!signal()) return;
    drawPlots(state.view, state.data);
    drawLanes();
    drawSelection(history);
    views.set(state.number, state.view);
    sessionStorage.setItem(KEPT, JSON.stringify({ number: state.number, history, views: [...views] }));
    document.body.dataset.drawn = fetched === wanted() ? fetched : "";
  });
  fetchView();
}

function wanted() {
  const query = new URLSearchParams({ from_s: state.view.from, length_s: viewLength(), columns: Math.max(width(), 1), channel: state.channel });
  return `recordings/${state.number}/view?${query}#${signal().id} ${state.recording.timeline?.id}`;
}

// One request at a time, and always for the latest view, so that a quick hand builds up no queue.
let fetched, fetching;
async function fetchView() {
  if (fetching || !signal() || fetched === wanted()) return;
  const [path, number] = [wanted(), state.number];
  fetching = true;
  try {
    const data = await ask(path);
    if (number === state.number) [state.data, fetched] = [data, path];
  } catch (error) {
    say(error.message, true);
    return;
  } finally {
    fetching = false;
  }
  draw();
}

async function take(recording) {
  if (recording.number !== state.number) return;
  const before = state.recording;
  state.recording = recording;
  if (signal() && signal().id !== before?.signal?.id) {
    const { from = 0, to = Infinity } = views.get(state.number) ?? {};
    setView(from, to - from);
    state.cursor = (state.view.from + state.view.to) / 2;
  }
  if (state.marked?.id && !markedSpan()) state.marked.id = undefined;
  drawRecording();
  draw();
  if (recording.listing !== before?.listing) await list();
}

export async function list() {
  state.listing = await ask("recordings");
  drawList();
}

export async function open(number) {
  if (number === state.number) return;
  Object.assign(state, { number, recording: null, data: null, marked: null, channel: 0 });
  fetched = null;
  say("");
  await refresh();
}

// An answer that was overtaken by an edit would show the page as it was before.
let edits = 0;
export async function refresh(again = false) {
  const before = edits;
  const recording = await ask(`recordings/${state.number}${again ? "?again" : ""}`);
  if (before === edits) await take(recording);
}

export async function teach(group) {
  edits++;
  await take(await ask(`recordings/${state.number}/teach`, { group }));
}

// Nothing shows as changed until the server has answered that it is on disk.
export async function save(edit, done, stack = history.undo) {
  const number = state.number;
  say("Saving…");
  let answer;
  try {
    edits++;
    answer = await ask(`recordings/${number}/edit`, { ...edit, seen: spans().map((span) => span.id) });
  } catch (error) {
    await refresh().catch(() => {});
    throw new Error(error.status ? `Not saved. ${error.message}` : `${error.message} This edit may not be saved.`, { cause: error });
  } finally {
    edits++;
  }
  if (edit.action !== "undo") history.redo.length = 0;
  stack.push({ change: answer.change, number });
  const known = new Set(spans().map((span) => span.id));
  await take(answer.state);
  say(`Saved: ${done}. ${answer.said}`);
  return answer.state.spans.filter((span) => !known.has(span.id));
}
