// What every page does: unpack the data and draw the charts.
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

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const naturally = new Intl.Collator("en", { numeric: true }).compare;

// Lines break around a name such as fra-cr1, unless it is very long.
const prose = (text) => text.split(/((?<!\S)(?=\S+-)\S{3,40}(?!\S))/).map((part, at) => (at % 2 ? html("span", { class: "word" }, part) : part));

// As the command line prints it: an exact tie goes to the even digit.
function percent(fraction) {
  const value = 100 * fraction;
  return `${(value % 1 === 0.25 ? value - 0.05 : value).toFixed(1)}%`;
}

function rate(mbps) {
  const [size, unit] = mbps >= 1e6 ? [1e6, "T"] : mbps >= 1e3 ? [1e3, "G"] : [1, "M"];
  return `${Number((mbps / size).toPrecision(4))} ${unit}bit/s`;
}

function unpack(packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

const pause = () => new Promise((resume) => setTimeout(resume));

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

let closedOnScreen = [];
addEventListener("beforeprint", () => {
  closedOnScreen = findAll("details:not([open])");
  for (const details of closedOnScreen) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of closedOnScreen) details.open = false;
  for (const layer of findAll(".main-svg")) layer.removeAttribute("viewBox");
});

const pageData = unpack(find("#data").textContent).json();
const chartsDrawn = pageData.then(async ({ charts }) => {
  await pause(); // The map comes first.
  document.head.append(html("script", {}, await unpack(find("#plotly").textContent).text()));
  for (const chart of Object.entries(charts)) await drawChart(chart).then(pause);
  await Promise.all(sheets.map((sheet) => sheet.complete()));
  document.body.dataset.ready = "";
});
