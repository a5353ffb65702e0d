// Draws the page, and fits its charts and tables to the window or to paper.

const views = all(document, "section").flatMap((section) =>
  section.matches(".along") ? [new Along(section)] : all(section, "figure").map((figure) => new Figure(figure)),
);
const tables = all(document, ".table");
let drawnWidth = document.body.clientWidth;
let foldedOnScreen = [];

/** Turn a table that is wider than the page into a card for each row, with a head over each cell. */
function fitTable(table) {
  const rows = table.querySelector(".rows");
  rows.classList.remove("stacked");
  if (rows.scrollWidth <= rows.clientWidth) return;
  const heads = all(rows, "th").map((head) => head.textContent);
  for (const cell of all(rows, "td")) cell.dataset.head = heads[cell.cellIndex];
  rows.classList.add("stacked");
}

function refit() {
  drawnWidth = document.body.clientWidth;
  tables.forEach(fitTable);
  for (const view of views) view.resize();
}

/** On paper every table is unfolded, and the page has the one width that the style sheet gives it. */
function setPaper(isPaper) {
  if (document.documentElement.matches(".paper") === isPaper) return;
  document.documentElement.classList.toggle("paper", isPaper);
  if (isPaper) foldedOnScreen = tables.filter((table) => !table.open);
  for (const table of foldedOnScreen) table.open = isPaper;
  refit();
}

for (const table of tables) {
  fitTable(table);
  table.addEventListener("toggle", () => fitTable(table));
}
// While it waits for a map's image, a browser reports the screen again between "beforeprint" and the printing itself.
const printMedium = matchMedia("print");
let isPrinting = false;
function followMedium({ type }) {
  if (type !== "change") isPrinting = type === "beforeprint";
  setPaper(isPrinting || printMedium.matches);
}
setPaper(printMedium.matches);
printMedium.addEventListener("change", followMedium);
addEventListener("beforeprint", followMedium);
addEventListener("afterprint", followMedium);
addEventListener("resize", () => document.body.clientWidth !== drawnWidth && refit());
