// Panels stacked over one time axis. Only what is in view is drawn, so any length zooms quickly.
"use strict";

class Timeline {
  static MOST_POINTS = 2400;
  static SHORTEST_VIEW_S = 2;
  static GAP_PX = 18;
  static MARGINS_PX = 100;

  constructor(figure) {
    this.plot = figure.querySelector(".plot");
    const moves = { earlier: [-0.5, 1], later: [0.5, 1], closer: [0, 0.4], wider: [0, 2.5] };
    for (const [name, [shift, scale]] of Object.entries(moves)) {
      figure.querySelector(`[data-move=${name}]`).addEventListener("click", () => this.move(shift, scale));
    }
    figure.querySelector("[data-move=whole]").addEventListener("click", () => this.view());
  }

  // A panel is { title, heightPx, axis, traces }; a shade is { name, colour, spans, panel? }.
  show({ durationS, panels, shades }, range) {
    Object.assign(this, { durationS, panels, shades });
    return this.view(range);
  }

  move(shift, scale) {
    const [from, to] = this.range;
    const centre = (from + to) / 2 + shift * (to - from);
    this.view([centre - (scale * (to - from)) / 2, centre + (scale * (to - from)) / 2]);
  }

  async view([from, to] = [0, this.durationS]) {
    const length = Math.min(Math.max(to - from, Timeline.SHORTEST_VIEW_S), this.durationS);
    const start = Math.min(Math.max(from, 0), this.durationS - length);
    this.range = [start, start + length];
    const data = this.panels.flatMap((panel, index) =>
      panel.traces.map((trace) => ({ mode: "lines", ...this.visible(trace), yaxis: Timeline.axis(index) })));
    // Plotly loses the axis of a panel that has no point at all.
    const blank = { x: [null], y: [null], showlegend: false, hoverinfo: "skip" };
    data.push(...this.panels.map((_, index) => ({ ...blank, yaxis: Timeline.axis(index) })));
    await Charts.draw(this.plot, { data, layout: this.layout(), config: { doubleClick: false } });
    this.listen();
  }

  listen() {
    if (this.listening) return;
    this.listening = true;
    this.plot.on("plotly_doubleclick", () => setTimeout(() => this.view()));
    this.plot.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) this.view(this.plot.layout.xaxis.range);
    });
  }

  static axis = (index) => (index ? `y${index + 1}` : "y");

  layout() {
    const heightPx = this.panels.reduce((sum, panel) => sum + panel.heightPx + Timeline.GAP_PX, -Timeline.GAP_PX);
    const layout = {
      height: heightPx + Timeline.MARGINS_PX,
      hovermode: "x unified",
      hoversubplots: "axis",
      showlegend: true,
      barmode: "overlay",
      shapes: this.shades.flatMap((shade) => this.shape(shade)),
      xaxis: {
        title: { text: "Time (s)" }, range: [...this.range], anchor: Timeline.axis(this.panels.length - 1),
        hoverformat: ".1f", exponentformat: "none", showgrid: false,
      },
    };
    let topPx = heightPx;
    this.panels.forEach((panel, index) => {
      const domain = [(topPx - panel.heightPx) / heightPx, topPx / heightPx];
      layout[`yaxis${index ? index + 1 : ""}`] = { title: { text: panel.title }, domain, fixedrange: true, ...panel.axis };
      topPx -= panel.heightPx + Timeline.GAP_PX;
    });
    return layout;
  }

  shape({ name, colour, spans, panel }) {
    const [from, to] = this.range;
    const path = spans
      .filter(([start, end]) => end > from && start < to)
      .map(([start, end]) => `M${start},0L${end},0L${end},1L${start},1Z`)
      .join("");
    if (!path) return [];
    const yref = panel === undefined ? "paper" : `${Timeline.axis(panel)} domain`;
    const fill = { fillcolor: colour, fillrule: "nonzero", line: { width: 0 }, layer: "below" };
    return { type: "path", path, yref, name, showlegend: true, ...fill };
  }

  // The part of a trace in view. Where points crowd, the lowest and highest of each bunch stand for it.
  visible(trace) {
    if (!ArrayBuffer.isView(trace.x)) return trace;
    const first = Math.max(Timeline.search(trace.x, this.range[0]) - 1, 0);
    const end = Math.min(Timeline.search(trace.x, this.range[1]) + 1, trace.x.length);
    const bunch = Math.ceil((2 * (end - first)) / Timeline.MOST_POINTS);
    const kept = [];
    for (let start = first; start < end; start += bunch) {
      kept.push(...Timeline.extremes(trace.y, start, Math.min(start + bunch, end), bunch > 2));
    }
    const pick = (values) => values && kept.map((i) => (Number.isNaN(values[i]) ? null : values[i]));
    const y = pick(trace.y);
    // A line cannot show a point that has no neighbour.
    const alone = y.map((value, i) => value !== null && (y[i - 1] ?? y[i + 1] ?? null) === null);
    const dots = alone.includes(true) ? { mode: "lines+markers", marker: { ...trace.marker, size: alone.map((dot) => 4 * dot), line: { width: 0 } } } : {};
    return { ...trace, ...dots, x: pick(trace.x), y, customdata: pick(trace.customdata) };
  }

  static extremes(values, start, end, crowded) {
    if (!crowded) return Array.from({ length: end - start }, (_, i) => start + i);
    let [low, high] = [start, start];
    for (let i = start; i < end; i++) {
      if (values[i] < values[low] || Number.isNaN(values[low])) low = i;
      if (values[i] > values[high] || Number.isNaN(values[high])) high = i;
    }
    return low === high ? [low] : [Math.min(low, high), Math.max(low, high)];
  }

  // The first index whose value is not below `target`.
  static search(sorted, target) {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < target) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
