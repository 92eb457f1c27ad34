// The signal, the confidence and the steps, drawn by BokehJS.

import { byId } from "/static/dom.js";

export const CHANNEL_COLOURS = ["#0072b2", "#d55e00", "#009e73"];
// Pixels that are kept for the axis, as in the style sheet.
const AXIS = 42;
let made;

function figure(id, height, ticks) {
  const plot = Bokeh.Plotting.figure({
    height, x_range: new Bokeh.Range1d({ start: 0, end: 1 }),
    y_range: new Bokeh.Range1d({ start: 0, end: 1 }), sizing_mode: "stretch_width",
    x_axis_type: null, tools: [], toolbar_location: null, outline_line_color: "#e0e4e9", border_fill_color: null,
    min_border_left: AXIS, min_border_right: 0, min_border_top: 5, min_border_bottom: 5,
  });
  plot.yaxis.major_label_text_font_size = "10px";
  plot.yaxis.minor_tick_line_color = plot.yaxis.major_tick_line_color = plot.yaxis.axis_line_color = null;
  plot.yaxis.major_tick_out = 0;
  plot.yaxis.major_label_standoff = 3;
  // Longer numbers would widen the axis, and move the plot against the rows of labels.
  plot.yaxis.formatter = new Bokeh.NumeralTickFormatter({ format: "0.[00]a" });
  if (ticks) plot.yaxis.ticker = new Bokeh.FixedTicker({ ticks });
  plot.ygrid.grid_line_color = ticks ? null : "#e6e9ed";
  return { id, plot };
}

function make() {
  const samples = new Bokeh.ColumnDataSource({ data: { time: [], 0: [], 1: [], 2: [] } });
  const [signal, confidence, steps] = [
    figure("signal", 250), figure("confidence", 48, [0, 1]), figure("steps", 48, [0, 100, 200]),
  ];
  const dots = CHANNEL_COLOURS.map((colour, channel) => {
    const place = { x: { field: "time" }, y: { field: String(channel) }, source: samples };
    signal.plot.line({ ...place, line_color: colour, line_alpha: 0.75, line_join: "bevel" });
    return signal.plot.scatter({ ...place, color: colour, size: 5, marker: ["circle", "square", "triangle"][channel], visible: false });
  });
  const boxes = [confidence, steps].map(({ id, plot }) => {
    const source = new Bokeh.ColumnDataSource({ data: { left: [], right: [], top: [] } });
    const edges = { left: { field: "left" }, right: { field: "right" }, bottom: 0, top: { field: "top" } };
    plot.quad({ ...edges, source, line_color: null, fill_color: id === "steps" ? "#1c2733" : "#8fb8d4" });
    return { id, source };
  });
  steps.plot.y_range.end = 200;
  for (const { id, plot } of [signal, confidence, steps]) Bokeh.Plotting.show(plot, byId(id));
  return { times: [signal, confidence, steps].map(({ plot }) => plot.x_range), samples, boxes, dots, signal: signal.plot, data: null };
}

export function drawPlots(view, data) {
  made ??= make();
  for (const range of made.times) range.setv({ start: view.from, end: view.to });
  if (data === made.data) return;
  made.data = data;
  const time = data?.signal.time_s ?? [];
  const channels = [0, 1, 2].map((at) => Float64Array.from(time, (_, row) => data.signal.values[at]?.[row] ?? NaN));
  const values = channels.flatMap((channel) => [...channel.filter(Number.isFinite)]);
  const low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
  const high = values.reduce((a, b) => Math.max(a, b), values[0] ?? 1);
  const margin = Math.max((high - low) / 20, 0.05);
  made.signal.y_range.setv({ start: low - margin, end: high + margin });
  for (const dots of made.dots) dots.visible = Boolean(data?.signal.raw) && time.length < 150;
  made.samples.data = { time: Float64Array.from(time), ...channels };
  const { left_s: left = [], right_s: right = [], ...tops } = data?.timeline ?? {};
  for (const { id, source } of made.boxes) source.data = { left, right, top: tops[id] ?? [] };
}
