// What the page shows. `recording` is the server's last word on it, and `data` its answer for the view.

export const state = {
  number: null,
  recording: null,
  listing: null,
  data: null,
  view: { from: 0, to: 1 },
  cursor: 0,
  // A span with `start` and `end`, and the `id` of the saved label or exclusion that it is, if any.
  marked: null,
  // The span under the pointer, until its turn comes to be marked.
  dragged: null,
  channel: 0,
};

const FEWEST_SAMPLES = 10;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const signal = () => state.recording?.signal;
export const spans = () => state.recording?.spans ?? [];
export const viewLength = () => state.view.to - state.view.from;
export const markedSpan = () => (state.marked?.id ? spans().find((span) => span.id === state.marked.id) : undefined);

export function setView(from, length) {
  const { end_s: end, rate_hz: rate } = signal();
  const shown = clamp(length, Math.min(FEWEST_SAMPLES / rate, end), end);
  const start = clamp(from, 0, end - shown);
  state.view = { from: start, to: start + shown };
}

// The time `about` stays where it is on the screen.
export function zoom(factor, about) {
  const share = clamp((about - state.view.from) / viewLength(), 0, 1);
  const length = Math.max(viewLength() * factor, FEWEST_SAMPLES / signal().rate_hz);
  setView(about - share * length, length);
}

export function setCursor(time) {
  state.cursor = clamp(time, 0, signal().end_s);
  const beyond = state.cursor - clamp(state.cursor, state.view.from, state.view.to);
  if (beyond) setView(state.view.from + beyond + (Math.sign(beyond) * viewLength()) / 10, viewLength());
}

export function mark(one, other, id) {
  const [start, end] = [one, other].map((time) => clamp(time, 0, signal().end_s)).sort((a, b) => a - b);
  state.marked = end > start ? { start, end, id } : null;
}

export function fit(start, end, margin) {
  setView(start - margin * (end - start), (1 + 2 * margin) * (end - start));
}
