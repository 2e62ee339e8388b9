// What every page does: unpack the data, draw the charts, sort the tables.
// Names from the network reach the page only as text nodes, never as markup.
"use strict";

const find = (selector, root = document) => root.querySelector(selector);
const findAll = (selector, root = document) => [...root.querySelectorAll(selector)];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

// As the command line prints it: an exact tie goes to the even digit.
function percent(fraction) {
  const value = 100 * fraction;
  return `${(value % 1 === 0.25 ? value - 0.05 : value).toFixed(1)}%`;
}

function rate(mbps) {
  const [size, unit] = mbps >= 1e6 ? [1e6, "T"] : mbps >= 1e3 ? [1e3, "G"] : [1, "M"];
  return `${Number((mbps / size).toPrecision(4))} ${unit}bit/s`;
}

async function unpack() {
  const text = atob(find("#data").textContent);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

async function drawChart([name, { data, layout }]) {
  const node = find(`#chart-${name}`);
  await Plotly.newPlot(node, data, layout, { displayModeBar: false, responsive: true });
  // With a viewBox, a chart that was drawn for the screen scales to the paper.
  addEventListener("beforeprint", () => {
    for (const layer of findAll(".main-svg", node)) {
      layer.setAttribute("viewBox", `0 0 ${layer.getAttribute("width")} ${layer.getAttribute("height")}`);
    }
  });
}

function sortBy(heading) {
  const table = heading.closest("table");
  const numeric = heading.classList.contains("number");
  const order = heading.getAttribute("aria-sort");
  const descending = order ? order === "ascending" : numeric;
  const compare = numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  const key = (cell) => (numeric ? Number(cell.dataset.value) : cell.textContent);
  const rows = [...table.tBodies[0].rows].map((row) => [key(row.cells[heading.cellIndex]), row]);
  rows.sort(([a], [b]) => (descending ? compare(b, a) : compare(a, b)));
  table.tBodies[0].replaceChildren(...rows.map(([, row]) => row));
  for (const other of findAll("th", table)) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

for (const heading of findAll(".sortable th")) heading.addEventListener("click", () => sortBy(heading));

let closedOnScreen = [];
addEventListener("beforeprint", () => {
  closedOnScreen = findAll("details:not([open])");
  for (const details of closedOnScreen) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of closedOnScreen) details.open = false;
  for (const layer of findAll(".main-svg")) layer.removeAttribute("viewBox");
});

const pageData = unpack();
const chartsDrawn = pageData.then(async ({ charts }) => {
  await new Promise((resume) => setTimeout(resume)); // The map comes first.
  for (const chart of Object.entries(charts)) await drawChart(chart);
  document.body.dataset.ready = "";
});
