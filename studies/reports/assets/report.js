// Draws each panel from the data beside it, and links the panels that run along the line.
"use strict";

const CONFIG = { displayModeBar: false, responsive: true, showTips: false, typesetMath: false, doubleClick: "reset" };
const STATION_GAP_PX = 18;
const AXIS_TITLE_PX = 20;

const all = (root, selector) => [...root.querySelectorAll(selector)];

/** The data that an element holds, with its packed arrays as typed ones. */
function dataOf(element) {
  const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0)).buffer);
  return JSON.parse(element.querySelector("script").textContent, (_, value) =>
    typeof value?.float32 === "string" ? unpack(value.float32) : value,
  );
}

/** Let a click on a legend hide or show that name in all of a figure's panels. */
function listenToLegends(figure, panels, redraw) {
  const keys = all(figure, ".key");
  for (const { dataset } of keys) {
    const twins = keys.filter((key) => key.dataset.key === dataset.key);
    for (const twin of twins) {
      twin.onclick = () => {
        const visible = twin.getAttribute("aria-pressed") === "false";
        for (const key of twins) key.setAttribute("aria-pressed", visible);
        for (const { traces, layout } of panels) {
          for (const trace of traces) if (trace.key === dataset.key) trace.visible = visible;
          for (const shape of layout.shapes) if (shape.name === dataset.key) shape.visible = visible;
        }
        redraw();
      };
    }
  }
}

function panelsOf(figure) {
  return all(figure, ".panel").map((panel) => ({ ...dataOf(panel), plot: panel.querySelector(".plot") }));
}

/** A figure whose panels have axes of their own. */
function drawFigure(figure) {
  const panels = panelsOf(figure);
  const draw = () => {
    for (const { plot, traces, layout } of panels) Plotly.react(plot, traces.map((each) => ({ ...each })), layout, CONFIG);
  };
  listenToLegends(figure, panels, draw);
  draw();
}

/** The y range that shows the traces between two x, or nothing if they have no point there. */
function rangeWithin(traces, [from, to], leastSpan) {
  let [low, high] = [Infinity, -Infinity];
  for (const { x, y, visible, fill, hoverinfo } of traces) {
    if (visible === false || (hoverinfo === "skip" && !fill && y[0] === y.at(-1))) continue;
    for (let n = 0; n < x.length; n++) {
      const touches = (x[n + 1] ?? x[n]) >= from && (x[n - 1] ?? x[n]) <= to;
      if (touches && y[n] < low) low = y[n];
      if (touches && y[n] > high) high = y[n];
    }
  }
  const half = 0.56 * (Math.max(high - low, leastSpan) || 1);
  return low <= high ? [(low + high) / 2 - half, (low + high) / 2 + half] : undefined;
}

/** The part of a line that is in a range, with a point beyond each end. Plotly's time goes by the points it is given. */
function clipped(trace, [from, to]) {
  if (trace.mode !== "lines") return trace;
  const first = Math.max(trace.x.findIndex((x) => x >= from) - 1, 0);
  const end = trace.x.findLastIndex((x) => x <= to) + 2;
  return { ...trace, x: trace.x.subarray(first, end), y: trace.y.subarray(first, end) };
}

/** A section whose panels share one axis, "x" or "time", and one range of it. */
class Along {
  axis = "x";
  /** Null for the whole journey. */
  range = null;

  constructor(section) {
    Object.assign(this, dataOf(section.querySelector(".ruler")));
    this.strip = section.querySelector(".stations");
    this.slider = section.querySelector("input");
    this.output = section.querySelector("output");
    this.panels = all(section, "figure").flatMap((figure) => this.adopt(figure));
    const longest = Math.max(0, ...all(this.strip, "span span").map((label) => label.getBoundingClientRect().height));
    this.strip.style.height = `${longest + 8}px`;

    this.follow();
    this.draw();
    for (const { plot } of this.panels) {
      plot.on("plotly_relayout", (change) => "xaxis.range[0]" in change || "xaxis.range[1]" in change ? this.zoom(plot.layout.xaxis.range) : null);
      plot.on("plotly_doubleclick", () => this.zoom(null));
    }
    const switches = all(section, "[data-axis]");
    for (const button of switches) {
      button.onclick = () => {
        for (const each of switches) each.setAttribute("aria-pressed", each === button);
        this.switchTo(button.dataset.axis);
      };
    }
    section.querySelector(".whole")?.addEventListener("click", () => this.zoom(null));
    this.slider?.addEventListener("input", () => this.zoom(null));
    addEventListener("resize", () => this.placeStations());
  }

  /** A figure's panels, with a cursor across them. The last one names the axis. */
  adopt(figure) {
    const [panels, area] = [panelsOf(figure), figure.querySelector(".panels")];
    const last = panels.at(-1);
    last.isTitled = true;
    last.layout.margin.b += AXIS_TITLE_PX;
    last.plot.style.height = `${last.plot.offsetHeight + AXIS_TITLE_PX}px`;
    area.onmousemove = (event) => area.style.setProperty("--cursor", `${event.clientX - area.getBoundingClientRect().x}px`);
    area.onmouseleave = () => area.style.removeProperty("--cursor");
    listenToLegends(figure, panels, () => this.draw());
    return panels;
  }

  zoom(range) {
    this.range = range && [...range];
    if (!range) this.follow();
    this.draw();
  }

  /** Change the axis, and keep to the same stretch of the journey. */
  switchTo(axis) {
    const clock = this.panels[0].traces.find((trace) => trace.time);
    const [from, to] = [clock[this.axis], clock[axis]];
    const ends = this.range?.map((end) => to.at(from.findIndex((value) => value >= end)));
    this.axis = axis;
    this.zoom(ends && ends[0] < ends[1] && !this.slider ? ends : null);
  }

  momentAt(number) {
    const [, x, time] = this.moments[number];
    return { x, time }[this.axis];
  }

  /** Frame the slider's moment and what was predicted at it. */
  follow() {
    if (!this.slider) return;
    const [caption] = this.moments[this.slider.valueAsNumber];
    const now = this.momentAt(this.slider.valueAsNumber);
    const [, latest] = this.forecasts(this.panels[0].traces.find((trace) => trace.starts));
    const reach = Math.max((latest.x.at(-1) ?? now + 3) - now, 0.5);
    this.output.textContent = caption;
    const from = Math.max(now - 0.3 * reach, Math.min(now, this.momentAt(0)) - 0.02 * reach);
    this.range = [from, from + 1.45 * reach];
    this.now = now;
  }

  /** The last forecast before the slider's moment, drawn faintly, and the one made at it. */
  forecasts(trace) {
    const { starts } = trace;
    const part = (from, to) => ({ ...trace, x: trace[this.axis].slice(from, to), y: trace.y.slice(from, to) });
    const [from, to] = starts.slice(this.slider.valueAsNumber);
    const before = part(starts.findLast((start) => start < from) ?? from, from);
    return [{ ...before, mode: "lines", opacity: 0.3, name: "Predicted before" }, part(from, to)];
  }

  /** Upright lines at these places, as one shape. */
  uprights(places, color) {
    const path = places.map((place) => `M${place.toFixed(6)},0V1`).join("");
    return path ? [{ type: "path", path, yref: "paper", layer: "below", line: { color, width: 1 } }] : [];
  }

  draw() {
    const range = this.range ?? this.whole[this.axis];
    const guides = [
      ...this.uprights(this.placeStations(), "#dde2e7"),
      ...this.uprights(this.slider ? [this.now] : [], "#6b7580"),
    ];
    for (const { plot, traces, layout, leastSpan, isTitled } of this.panels) {
      const shown = traces.flatMap((trace) =>
        trace.starts ? this.forecasts(trace) : clipped({ ...trace, x: trace[this.axis] }, range),
      );
      const title = { ...layout.xaxis.title, text: isTitled ? this.titles[this.axis] : "" };
      const heights = (this.range && rangeWithin(shown, range, leastSpan)) ?? layout.yaxis.range;
      const view = {
        xaxis: { ...layout.xaxis, range: [...range], title },
        yaxis: { ...layout.yaxis, range: [...heights] },
        shapes: [...guides, ...layout.shapes.map((shape) => ({ ...shape }))],
      };
      Plotly.react(plot, shown, { ...layout, ...view }, { ...CONFIG, doubleClick: false });
    }
  }

  /** Name the stations in view that have room, both ends first. Return the places of all in view. */
  placeStations() {
    const [from, to] = this.range ?? this.whole[this.axis];
    const placeOf = (station) => parseFloat(station.dataset[this.axis]);
    const inView = [...this.strip.children].filter((station) => {
      station.className = "outside";
      return placeOf(station) >= from && placeOf(station) <= to;
    });
    const gap = (STATION_GAP_PX * (to - from)) / this.strip.clientWidth;
    let named = -Infinity;
    for (const station of inView) {
      const [place, end] = [placeOf(station), inView.at(-1)];
      const clearsTheEnd = station === end || station === inView[0] || placeOf(end) - place >= gap;
      const hasRoom = place - named >= gap && clearsTheEnd;
      if (hasRoom) named = place;
      station.className = hasRoom ? "" : "crowded";
      station.style.left = `${(100 * (place - from)) / (to - from)}%`;
    }
    return inView.map(placeOf);
  }
}

for (const section of all(document, "section")) {
  if (section.matches(".along")) new Along(section);
  else all(section, "figure").forEach(drawFigure);
}
