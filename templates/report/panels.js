// The words around the maps: captions, tooltips, the busiest links and the demands on one.
// Each function gets the Explorer, and only reads it.
const BUSIEST_LISTED = 12;
const POLICY_DOWN = { fallback: " Its waypoint is cut off, so its traffic falls back to the IGP.", lost: " Its traffic is cut off." };

const heading = (...titles) =>
  html("tr", {}, ...titles.map((title, at) => html("th", at ? { class: "number" } : {}, title)));
const numberCell = (text) => html("td", { class: "number" }, text);
const whenAt = ({ network, row }, cell) => when(network, row === WORST ? cell.row : row);

function caption(explorer, side) {
  const { network, row, view, sides } = explorer;
  const { ranked: [peak], lost } = side;
  const highest = `${view.site ? "Peak here" : "Peak"} ${percent(peak.used)} on ${network.ways[peak.direction]}`;
  if (row === WORST) return `each link at its worst\n${highest} ${when(network, peak.row)}`;
  const fallen = side === sides.at(-1) ? network.tunnels.filter((each) => routed(each, row).state === "fallback").length : 0;
  const back = fallen ? `; ${fallen} ${fallen > 1 ? "policies fall" : "policy falls"} back to the IGP` : "";
  return `${when(network, row)}\n${highest}${lost[row] ? `; ${rate(lost[row])} is cut off` : ""}${back}`;
}

function describeLink(explorer, side, direction) {
  const { network, sides, view } = explorer;
  const cell = side.cells[direction];
  const limited = cell.capacity < Infinity;
  const status = side.status[direction >> 1];
  const { directions } = view.edgeOf.get(direction >> 1);
  const others = directions.map((d) => d ^ !directions.includes(direction)).filter((d) => d !== direction);
  const load = (d) => (isDown(side, explorer.scenario, d) ? "down" : percent(side.cells[d].used));
  return [
    network.ways[direction] + (status === "up" ? "" : ` (${status})`),
    `${limited ? percent(cell.used) : rate(cell.load)} ${whenAt(explorer, cell)}`,
    limited ? `${rate(cell.load)} of ${rate(cell.capacity)}` : "no capacity is given",
    direction in side.metrics ? `metric ${[...new Set([sides[0].metrics[direction], side.metrics[direction]])].join(" → ")}` : "an exit",
    ...others.slice(0, BUSIEST_LISTED).map((d) => `Also ${network.ways[d]}: ${load(d)}`),
    ...(others.length ? [`Clicks fail these ${directions.length} links in turn.`] : []),
  ].join("\n");
}

function describeNode({ network, view }, side, at) {
  const { name, inner, opens } = view.nodes[at];
  const fullest = side.map.fullest(inner);
  return [
    name,
    ...(fullest ? [`Inside, up to ${percent(fullest.used)} on ${network.ways[fullest.direction]}`] : []),
    ...(opens ? [`Click to open ${opens.name}.`] : []),
  ].join("\n");
}

function showOpened({ network, view, home }) {
  find("#opened").hidden = !view.site;
  if (!view.site) return;
  const { name, members, named } = view.site;
  const out = view.edges.filter(({ ends }) => ends.some((end) => view.nodes[end].outside)).length;
  const routers = counted(members.filter((member) => member < network.routers).length, "router");
  find("#opened button").textContent = home.bySite ? "← All sites" : "← All routers";
  find("#opened strong").textContent = named ? `Site ${name}` : name;
  find("#opened span").textContent =
    named ? `${routers}, ${counted(view.edges.length - out, "link")} inside and ${out} out` : counted(out, "link");
}

function showFollowed({ tunnel, sides, scenario, row }) {
  const note = find("#followed");
  note.hidden = !tunnel;
  if (!tunnel) return;
  const { state, way } = routed(tunnel, row);
  const broken = tunnel.path.some((direction) => isDown(sides.at(-1), scenario, direction));
  const news = POLICY_DOWN[state] ?? (broken ? ` A link of its path is down${state ? ", and it follows the IGP around that" : ""}.` : "");
  const delay = tunnel.under?.[row] ? "" : ` ${tunnel.delay}.`;
  const text = `, ${tunnel.kind}.${delay}${news}\n${way}`;
  note.replaceChildren(html("strong", {}, tunnel.name), ...prose(text));
}

function listBusiest({ network, sides, shown, row, view, selected }) {
  const highest = (direction) => rounded(Math.max(...shown.map((side) => side.cells[direction].used)));
  const limited = shown[0].ranked.filter(({ capacity }) => capacity < Infinity);
  const peaks = limited.map(({ direction }) => ({ direction, peak: highest(direction) }));
  const directions = peaks.sort((a, b) => b.peak - a.peak).map(({ direction }) => direction);
  const cell = (side, direction) => {
    const { used } = side.cells[direction];
    const usual = row ? [html("span", { class: "note" }, `(${percent(side.loads.normal[direction].used)}) `)] : [];
    return html("td", { class: `number used ${band(network, used)}`, "data-value": used }, ...usual, percent(used));
  };
  const rows = directions.slice(0, BUSIEST_LISTED).map((direction) => {
    const attributes = { "data-direction": direction, tabindex: 0, class: direction === selected ? "chosen" : "" };
    return html("tr", attributes, html("td", {}, ...prose(network.ways[direction])), ...sides.map((side) => cell(side, direction)));
  });
  find("#busiest").replaceChildren(heading("Link", ...sides.map((side) => side.title)), ...rows);
  const state = row === WORST ? "Each under its worst failure" : `Utilization ${when(network, row)}`;
  const brackets = html("span", {}, row ? " In brackets, with no failure." : "");
  find("#busiest-note").replaceChildren(`${view.site ? `At ${view.site.name}. ` : ""}${state}.`, brackets);
}

function listDemands(explorer) {
  find("#demands-title").replaceChildren(...prose(`Demands on ${explorer.network.ways[explorer.selected]}`));
  find("#demands").replaceChildren(...explorer.sides.map((side) => demandsOf(explorer, side)));
}

function demandsOf(explorer, { title, cells, loads }) {
  const { ends } = explorer.network;
  const cell = cells[explorer.selected];
  const summary = html("p", {}, html("strong", {}, `${title}: `), ...prose(`${rate(cell.load)} ${whenAt(explorer, cell)}.`));
  if (!cell.load) return html("div", {}, summary);
  const list = loads.demands(cell) ?? loads.demands(loads.normal[explorer.selected]);
  if (!loads.demands(cell)) summary.append(` The report has no list for this case.${list ? " With no failure:" : ""}`);
  if (!list) return html("div", {}, summary);
  const { count, total, top } = list;
  const rows = top.map(([pair, mbps, share]) => {
    const name = `${ends[Math.floor(pair / ends.length)]} > ${ends[pair % ends.length]}`;
    return html("tr", {}, html("td", {}, ...prose(name)), numberCell(rate(mbps)), numberCell(`${Math.round(100 * share)}%`));
  });
  if (count > top.length) {
    const rest = Math.max(top.reduce((left, [, mbps]) => left - mbps, total), 0);
    rows.push(html("tr", { class: "note" }, html("td", {}, `${count - top.length} more`), numberCell(rate(rest)), numberCell("")));
  }
  return html("div", {}, summary, html("table", {}, heading("Demand", "Here", "Share"), ...rows));
}
