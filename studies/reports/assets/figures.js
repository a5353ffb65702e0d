// Draws each panel from the data beside it.

const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: "reset" };

const all = (root, selector) => [...root.querySelectorAll(selector)];

/** The data that an element holds, with its packed arrays as typed ones. */
function dataOf(element) {
  const unpack = (text) => {
    const characters = atob(text);
    const bytes = new Uint8Array(characters.length);
    for (let n = 0; n < bytes.length; n++) bytes[n] = characters.charCodeAt(n);
    return new Float32Array(bytes.buffer);
  };
  return JSON.parse(element.querySelector("script").textContent, (_, value) =>
    typeof value?.float32 === "string" ? unpack(value.float32) : value,
  );
}

function panelsOf(figure) {
  return all(figure, ".panel").map((element) => {
    const plot = element.querySelector(".plot");
    // Plotly would take a swipe for a drag, and zoom. It never hears of one, so the page scrolls.
    plot.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
    return { ...dataOf(element), element, plot };
  });
}

/** Draw a panel at the size that the page now gives it. */
function paint(plot, traces, layout, config = {}) {
  const size = { width: plot.clientWidth, height: parseFloat(plot.style.height) };
  Plotly.react(plot, traces, { ...layout, ...size }, { ...CONFIG, ...config });
}

/** Let a click on a legend hide or show a name: in its own panel, or in all those of a linked figure. */
function listenToLegends(figure, panels, redraw) {
  for (const key of all(figure, ".key")) {
    const scope = figure.matches(".linked") ? figure : key.closest(".panel");
    const name = key.dataset.key;
    key.onclick = () => {
      const visible = key.getAttribute("aria-pressed") === "false";
      for (const twin of all(scope, ".key")) if (twin.dataset.key === name) twin.setAttribute("aria-pressed", visible);
      for (const { element, traces, spans, layout } of panels) {
        if (!scope.contains(element)) continue;
        for (const mark of [...traces, ...spans]) if (mark.key === name) mark.visible = visible;
        for (const shape of layout.shapes) if (shape.name === name) shape.visible = visible;
      }
      redraw();
    };
  }
}

/** A figure whose panels have axes of their own. */
class Figure {
  constructor(figure) {
    this.panels = panelsOf(figure);
    listenToLegends(figure, this.panels, () => this.draw());
    this.draw();
  }

  draw() {
    for (const { plot, traces, layout } of this.panels) paint(plot, traces.map((each) => ({ ...each })), layout);
  }

  resize() {
    this.draw();
  }
}
