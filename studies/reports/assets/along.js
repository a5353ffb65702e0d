// Links the panels that run along the line.

const STATION_GAP_PX = 18;
const AXIS_TITLE_PX = 20;
const TIME_TICK_PX = 64;
const LABEL_CHARACTER_PX = 6.2;
const LABEL_ROW_PX = 13;
const LABEL_ROWS = 2;
const BOTTOM_MARGIN = 0.06; // of a panel's range
const LEAST_STRETCH = { x: 0.05, time: 0.1 }; // km and minutes, for a zoom that has no length on the other axis
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

/** The y range that shows the traces between two x, or nothing if they have no point there. */
function rangeWithin(traces, [from, to], { leastSpan, headroom }) {
  let low = Infinity;
  let high = -Infinity;
  for (const { x, y, visible, fill, hoverinfo } of traces) {
    if (visible === false || (hoverinfo === "skip" && !fill && y[0] === y.at(-1))) continue;
    for (let n = 0; n < x.length; n++) {
      const touches = (x[n + 1] ?? x[n]) >= from && (x[n - 1] ?? x[n]) <= to;
      if (touches && y[n] < low) low = y[n];
      if (touches && y[n] > high) high = y[n];
    }
  }
  const middle = (low + high) / 2;
  const span = Math.max(high - low, leastSpan) || 1;
  return low <= high ? [middle - (0.5 + BOTTOM_MARGIN) * span, middle + (0.5 + headroom) * span] : undefined;
}

/** The part of a line that is in a range, with a point beyond each end. Plotly's time goes by the points it is given. */
function clipped(trace, [from, to]) {
  if (trace.mode !== "lines") return trace;
  const first = Math.max(trace.x.findIndex((x) => x >= from) - 1, 0);
  const end = trace.x.findLastIndex((x) => x <= to) + 2;
  return { ...trace, x: trace.x.subarray(first, end), y: trace.y.subarray(first, end) };
}

/** Round times on an axis that counts minutes from `originS`. */
function timeTicks([from, to], originS, width) {
  const least = (60 * (to - from) * TIME_TICK_PX) / width;
  const step = TICK_STEPS_S.find((seconds) => seconds >= least) ?? TICK_STEPS_S.at(-1) * Math.ceil(least / TICK_STEPS_S.at(-1));
  const seconds = [];
  for (let at = Math.ceil((originS + 60 * from) / step) * step; at <= originS + 60 * to; at += step) seconds.push(at);
  return { tickvals: seconds.map((at) => (at - originS) / 60), ticktext: seconds.map(clock) };
}

/** Upright lines at these places, as one shape. */
function uprights(places, color) {
  const path = places.map((place) => `M${place.toFixed(6)},0V1`).join("");
  return path ? [{ type: "path", path, yref: "paper", layer: "below", line: { color, width: 1 } }] : [];
}

/** The spans that are in a range: a shape for each kind, and the labels that have room. */
function shading(spans, axis, [from, to], width) {
  const shapes = [];
  const labels = [];
  for (const { key, colour, each, visible } of spans) {
    const inView = each.filter(({ [axis]: ends }) => visible !== false && ends && ends[1] >= from && ends[0] <= to);
    const path = inView.map(({ [axis]: [start, end] }) => `M${start.toFixed(6)},0V1H${end.toFixed(6)}V0Z`).join("");
    const look = { layer: "below", fillcolor: `${colour}22`, line: { color: colour, width: 1 } };
    if (path) shapes.push({ type: "path", name: key, path, yref: "paper", ...look });
    labels.push(...inView.filter(({ label }) => label).map(({ [axis]: [start], label }) => ({ start, label })));
  }
  const annotations = [];
  const free = Array(LABEL_ROWS).fill(from);
  for (const { start, label } of labels.sort((one, other) => one.start - other.start)) {
    const length = ((label.length + 1) * LABEL_CHARACTER_PX * (to - from)) / width;
    const x = Math.max(Math.min(start, to - length), from);
    const row = free.findIndex((end) => end <= x);
    if (row < 0) continue;
    free[row] = x + length;
    const text = label.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    const place = { x, xanchor: "left", y: 1, yref: "paper", yanchor: "top", yshift: 3 - row * LABEL_ROW_PX };
    annotations.push({ text, showarrow: false, font: { size: 11 }, ...place });
  }
  return { shapes, annotations };
}

/** A section whose panels share one axis, "x" or "time", and one range of it. */
class Along {
  /** The range on each axis, or null for the whole journey. */
  stretch = null;

  constructor(section) {
    Object.assign(this, dataOf(section.querySelector(".ruler")));
    this.strip = section.querySelector(".stations");
    this.slider = section.querySelector("input");
    this.output = section.querySelector("output");
    this.menu = section.querySelector("select");
    this.switches = all(section, "[data-axis]");
    this.panels = all(section, "figure").flatMap((figure) => this.adopt(figure));
    this.draw();

    for (const panel of this.panels) {
      const { plot } = panel;
      plot.on("plotly_relayout", (change) => {
        if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) this.zoom(this.onBothAxes(plot.layout.xaxis.range));
      });
      plot.on("plotly_doubleclick", () => this.zoom(null));
      plot.addEventListener("mousemove", (event) => this.read(panel, event));
      plot.addEventListener("mouseleave", hideReadout);
    }
    for (const button of this.switches) button.onclick = () => this.switchTo(button.dataset.axis);
    section.querySelector(".whole")?.addEventListener("click", () => this.zoom(null));
    this.menu?.addEventListener("change", () => this.zoom(this.views[this.menu.value] ?? null, this.menu.value));
    this.slider?.addEventListener("input", () => this.zoom(null));
  }

  get range() {
    return this.stretch?.[this.axis] ?? this.whole[this.axis];
  }

  /** A figure's panels, with a cursor across them. The last one names the axis. */
  adopt(figure) {
    const panels = panelsOf(figure);
    const area = figure.querySelector(".panels");
    const last = panels.at(-1);
    last.isTitled = true;
    last.layout.margin.b += AXIS_TITLE_PX;
    last.plot.style.height = `${last.plot.offsetHeight + AXIS_TITLE_PX}px`;
    area.onmousemove = (event) => area.style.setProperty("--cursor", `${event.clientX - area.getBoundingClientRect().x}px`);
    area.onmouseleave = () => area.style.removeProperty("--cursor");
    listenToLegends(figure, panels, () => this.draw());
    return panels;
  }

  zoom(stretch, view = "") {
    this.stretch = stretch;
    if (this.menu) this.menu.value = view;
    this.draw();
  }

  switchTo(axis) {
    this.axis = axis;
    if (!this.stretch?.[axis]) this.stretch = null; // the slider frames its moment on one axis only
    this.draw();
  }

  /** Where a place on this axis is on the other one. Before and after the journey, that is its nearer end. */
  across(place) {
    const own = this.progress[this.axis];
    const other = this.progress[this.axis === "x" ? "time" : "x"];
    return valueAt(own, other, Math.min(Math.max(place, own[0]), own.at(-1)));
  }

  /** A range of this axis, with the same stretch of the journey on the other. */
  onBothAxes(range) {
    const stretch = { [this.axis]: [...range] };
    if (!this.progress) return stretch;
    const other = this.axis === "x" ? "time" : "x";
    const [from, to] = range.map((end) => this.across(end));
    const padding = Math.max(LEAST_STRETCH[other] - (to - from), 0) / 2;
    return { ...stretch, [other]: [from - padding, to + padding] };
  }

  read(panel, event) {
    const { x, width } = this.strip.getBoundingClientRect();
    const [from, to] = this.range;
    const place = from + ((event.clientX - x) / width) * (to - from);
    if (place < from || place > to) return hideReadout();
    const other = this.progress ? this.across(place) : NaN;
    const [km, minutes] = this.axis === "x" ? [place, other] : [other, place];
    const where = [`${km.toFixed(2)} km`, ...(this.progress ? [clock(this.originS + 60 * minutes)] : [])];
    showReadout(event, where.join(" at "), readings(panel, this.axis, place, (to - from) / width));
  }

  momentAt(number) {
    const [, x, time] = this.moments[number];
    return { x, time }[this.axis];
  }

  /** Frame the slider's moment and what was predicted at it. */
  follow() {
    const [caption] = this.moments[this.slider.valueAsNumber];
    const now = this.momentAt(this.slider.valueAsNumber);
    const [, latest] = this.forecasts(this.panels[0].traces.find((trace) => trace.starts));
    const reach = Math.max((latest.x.at(-1) ?? now + 3) - now, 0.5);
    this.output.textContent = caption;
    const from = Math.max(now - 0.3 * reach, Math.min(now, this.momentAt(0)) - 0.02 * reach);
    this.stretch = { [this.axis]: [from, from + 1.45 * reach] };
  }

  /** The last forecast before the slider's moment, drawn faintly, and the one made at it. */
  forecasts(trace) {
    const { starts } = trace;
    const part = (from, to) => ({ ...trace, x: trace[this.axis].slice(from, to), y: trace.y.slice(from, to) });
    const [from, to] = starts.slice(this.slider.valueAsNumber);
    const before = part(starts.findLast((start) => start < from) ?? from, from);
    return [{ ...before, mode: "lines", opacity: 0.3, name: "Predicted before", key: "Predicted before" }, part(from, to)];
  }

  draw() {
    if (this.slider && !this.stretch) this.follow();
    for (const button of this.switches) button.setAttribute("aria-pressed", button.dataset.axis === this.axis);
    const { range, axis } = this;
    const width = this.strip.clientWidth;
    const guides = [...uprights(this.placeStations(), "#dde2e7"), ...uprights(this.slider ? [this.momentAt(this.slider.valueAsNumber)] : [], "#6b7580")];
    const ticks = axis === "time" ? timeTicks(range, this.originS, width) : {};
    for (const panel of this.panels) {
      const { plot, traces, spans, layout, isTitled } = panel;
      const shown = traces.flatMap((trace) => (trace.starts ? this.forecasts(trace) : clipped({ ...trace, x: trace[axis] }, range)));
      const title = { ...layout.xaxis.title, text: isTitled ? this.titles[axis] : "" };
      const refits = this.stretch && layout.yaxis.type !== "log";
      const heights = (refits && rangeWithin(shown, range, panel)) || layout.yaxis.range;
      const { shapes, annotations } = shading(spans, axis, range, width);
      const view = {
        xaxis: { ...layout.xaxis, ...ticks, range: [...range], title },
        yaxis: { ...layout.yaxis, range: [...heights] },
        shapes: [...guides, ...shapes, ...layout.shapes.map((shape) => ({ ...shape }))],
        annotations,
      };
      paint(plot, shown, { ...layout, ...view }, { doubleClick: false });
    }
  }

  /** Name the stations in view that have room: the ends of the view and of trips first. Return the places to rule. */
  placeStations() {
    const [from, to] = this.range;
    // In time a station lasts while the train stands. If the arrival is out of view, its name is at the departure.
    const placeOf = ({ dataset }) => {
      const place = parseFloat(dataset[this.axis]);
      return this.axis === "time" && place < from ? Math.min(parseFloat(dataset.leaves), to) : place;
    };
    const inView = [...this.strip.children].filter((station) => {
      station.className = "outside";
      return placeOf(station) >= from && placeOf(station) <= to;
    });
    const gap = (STATION_GAP_PX * (to - from)) / this.strip.clientWidth;
    const termini = inView.filter((station) => "terminus" in station.dataset);
    const isCrowded = termini.length > 2 && inView.length * gap > to - from;
    const named = [];
    for (const station of new Set([...termini, ...inView.slice(0, 1), ...inView.slice(-1), ...inView])) {
      const place = placeOf(station);
      const hasRoom = named.every((other) => Math.abs(other - place) >= gap) && (!isCrowded || termini.includes(station));
      if (hasRoom) named.push(place);
      station.className = hasRoom ? "" : "crowded";
      station.style.left = `${(100 * (place - from)) / (to - from)}%`;
    }
    this.tallest ??= Math.max(0, ...all(this.strip, "span span").map((label) => label.getBoundingClientRect().height));
    this.strip.style.height = `${this.tallest + 8}px`;
    return isCrowded ? named : inView.map(placeOf);
  }

  /** Draw for another width, at which the stations' names may slant otherwise. */
  resize() {
    this.tallest = null;
    this.draw();
  }
}
