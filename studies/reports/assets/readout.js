// The values under the pointer in a panel along the line, with their units.

const POINT_REACH_PX = 12;
const SPAN_REACH_PX = 4;
const POINTER_GAP_PX = 14;

const readout = Object.assign(document.createElement("div"), { className: "readout", hidden: true });
document.body.append(readout);

/** Seconds as h:mm:ss, as in the tables. */
function clock(seconds) {
  const whole = Math.round(Math.abs(seconds));
  const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${seconds <= -0.5 ? "−" : ""}${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}

/** A value to about a thousandth of its panel's range. A scale such as 0–1 is not a unit. */
function withUnit(value, unit, [low, high]) {
  const decimals = Math.min(Math.max(Math.ceil(3 - Math.log10(high - low)), 0), 8);
  const format = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  const digits = value.toLocaleString("en", format).replace("-", "−");
  return unit.includes("–") ? digits : `${digits} ${unit}`;
}

/** A line's value at a place, or NaN where it has none. Where it has several, as at a stop, the first. */
function valueAt(xs, ys, place, isStepped = false) {
  const next = xs.findIndex((x) => x >= place);
  if (next < 0) return NaN;
  if (xs[next] === place) return ys[next];
  if (isStepped) return ys[next - 1] ?? NaN;
  const share = (place - xs[next - 1]) / (xs[next] - xs[next - 1]);
  return ys[next - 1] + share * (ys[next] - ys[next - 1]);
}

/** The number of the point that is nearest to a place, or -1 if none is within reach. */
function nearest(xs, place, reach) {
  let best = -1;
  xs.forEach((x, n) => {
    if (Math.abs(x - place) <= reach && !(Math.abs(xs[best] - place) <= Math.abs(x - place))) best = n;
  });
  return best;
}

/** A colour and a text for each mark that a panel shows at a place. */
function readings({ plot, spans, unit }, axis, place, perPixel) {
  const { type, range } = plot.layout.yaxis;
  const text = (value) => withUnit(value, unit, type === "log" ? [0, 10 * value] : range);
  const found = [];
  for (const [n, { x, y, key, line, marker, mode, notes, visible, hoverinfo, layerColour }] of plot.data.entries()) {
    if (layerColour && visible !== false) {
      const thickness = valueAt(x, y, place) - valueAt(x, plot.data[n - 1].y, place); // the trace before is its floor
      if (Number.isFinite(thickness)) found.push([layerColour, `${key}: ${text(thickness)}`]);
    }
    if (visible === false || hoverinfo === "skip") continue;
    const point = mode === "markers" ? nearest(x, place, POINT_REACH_PX * perPixel) : -1;
    const value = mode === "markers" ? y[point] : valueAt(x, y, place, line.shape === "hv");
    if (Number.isFinite(value)) found.push([line?.color ?? marker.color, notes?.[point] ?? `${key}: ${text(value)}`]);
  }
  const reach = SPAN_REACH_PX * perPixel;
  for (const { key, colour, each, visible } of spans) {
    const here = each.filter(({ [axis]: ends }) => ends && ends[0] - reach <= place && place <= ends[1] + reach);
    if (visible !== false) found.push(...here.map(({ label }) => [colour, label || key]));
  }
  return found;
}

/** Show a title and readings beside the pointer, inside the window. */
function showReadout(event, title, rows) {
  readout.replaceChildren();
  for (const [colour, text] of [["", title], ...rows]) {
    const row = readout.appendChild(document.createElement("div"));
    row.textContent = text;
    row.style.borderColor = colour;
  }
  readout.hidden = false;
  readout.style.left = "0";
  const beside = (at, size, room) => Math.max(at + POINTER_GAP_PX + size < room ? at + POINTER_GAP_PX : at - POINTER_GAP_PX - size, 0);
  readout.style.top = `${beside(event.clientY, readout.offsetHeight, innerHeight)}px`;
  readout.style.left = `${beside(event.clientX, readout.offsetWidth, document.documentElement.clientWidth)}px`;
}

function hideReadout() {
  readout.hidden = true;
}

addEventListener("scroll", hideReadout, { passive: true });
