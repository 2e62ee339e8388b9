// Ties the maps, their controls and the two tables below them together.
const BUSIEST_LISTED = 12;
const MOST_ZOOM = 40;
const DRAG_STARTS = 4;

const heading = (...titles) =>
  html("tr", {}, ...titles.map((title, at) => html("th", at ? { class: "number" } : {}, title)));
const numberCell = (text) => html("td", { class: "number" }, text);

class Explorer {
  constructor(network) {
    this.network = network;
    this.sides = network.sides.map((side, number) => ({
      ...side,
      tunnels: side.tunnels.map((tunnel, position) => ({ ...tunnel, number: position })),
      loads: new Loads(network, side),
      changed: [...side.metrics.keys()].filter((d) => side.metrics[d] !== network.sides[0].metrics[d]),
      figure: find(`#map-${number}`),
      map: new NetworkMap(find(`#map-${number} svg`), network),
    }));
    this.overview = network.asked > 1 ? WORST : 0;
    this.camera = { zoom: 1, x: 0, y: 0 };
    this.listScenarios();
    this.listenToControls();
    for (const side of this.sides) this.listenToMap(side);
    this.show({ row: this.overview, chosen: null, tunnel: null });
  }

  listScenarios() {
    const { scenarios, asked } = this.network;
    const peaks = this.sides.map((side) => side.loads.peaks);
    const option = (row) =>
      html("option", { value: row }, `${scenarios[row].label}: ${peaks.map((p) => percent(p[row])).join(" → ")}`);
    const rows = [...scenarios.keys()].slice(1).sort((a, b) => rounded(peaks[0][b]) - rounded(peaks[0][a]));
    const group = (label, some) => (some.length ? [html("optgroup", { label }, ...some.map(option))] : []);
    find("#scenario").append(
      ...(asked > 1 ? [html("option", { value: WORST }, "each link at its worst")] : []),
      option(0),
      ...group("Failures, worst first", rows.filter((row) => row < asked)),
      ...group("Not counted in the verdict", rows.filter((row) => row >= asked)),
    );
  }

  listenToControls() {
    find(".toolbar").addEventListener("change", () => this.show({ row: Number(find("#scenario").value) }));
    for (const button of findAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoom(Number(button.dataset.zoom)));
    }
    addEventListener("resize", () => this.drawSoon());
    addEventListener("click", (event) => this.pickRow(event.target));
    addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.pickRow(event.target);
      if (event.key === "Escape") this.show({ row: this.overview, chosen: null, tunnel: null });
    });
    chartsDrawn.then(() =>
      find("#chart-failures")?.on("plotly_click", ({ points }) => this.reveal({ row: points[0].customdata })),
    );
  }

  pickRow(target) {
    const { direction, tunnel } = target.closest("tr")?.dataset ?? {};
    if (direction) this.reveal({ chosen: Number(direction) }, "#demands");
    if (tunnel) {
      const picked = this.sides.at(-1).tunnels[tunnel];
      if (this.sides.at(-1).figure.hidden) find("[name=view][value='1']").checked = true;
      this.reveal({ tunnel: picked === this.tunnel ? null : picked });
    }
  }

  reveal(change, selector = "#map-card") {
    this.show(change);
    find(selector).scrollIntoView({ block: "nearest" });
  }

  listenToMap(side) {
    const { svg } = side.map;
    let grabbed = null;
    svg.addEventListener("pointerdown", (event) => (grabbed = { event, ...this.camera, moved: false }));
    svg.addEventListener("pointerleave", () => (find("#tooltip").hidden = true));
    svg.addEventListener("pointermove", (event) => {
      if (!event.buttons || !grabbed) return this.explain(side, event);
      const [x, y] = [event.clientX - grabbed.event.clientX, event.clientY - grabbed.event.clientY];
      grabbed.moved ||= Math.hypot(x, y) > DRAG_STARTS;
      if (!grabbed.moved) return;
      Object.assign(this.camera, { x: grabbed.x - x / side.map.scale, y: grabbed.y - y / side.map.scale });
      this.drawSoon();
    });
    svg.addEventListener("click", (event) => grabbed?.moved || this.pickOnMap(event));
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const { left, top, width, height } = svg.getBoundingClientRect();
      const offset = [event.clientX - left - width / 2, event.clientY - top - height / 2];
      this.zoom(Math.exp(-event.deltaY / 300), offset.map((pixels) => pixels / side.map.scale));
    });
  }

  pickOnMap({ target, shiftKey }) {
    const { direction, node } = target.dataset;
    if (direction && (shiftKey || find("[name=click]:checked").value === "select")) {
      return this.reveal({ chosen: Number(direction) }, "#demands-title");
    }
    const row = this.network.scenarios.findIndex((scenario) =>
      direction ? scenario.link === direction >> 1 : scenario.router === Number(node),
    );
    if (row > 0) this.show({ row: row === this.row ? 0 : row });
  }

  // The point at (x, y) from the middle of the view stays where it is.
  zoom(factor, [x, y] = [0, 0]) {
    const { camera } = this;
    const zoom = Math.min(Math.max(camera.zoom * factor, 1), MOST_ZOOM);
    const shift = 1 - camera.zoom / zoom;
    this.camera = zoom > 1 ? { zoom, x: camera.x + x * shift, y: camera.y + y * shift } : { zoom, x: 0, y: 0 };
    this.drawSoon();
  }

  explain(side, { target, clientX, clientY }) {
    const { direction, node } = target.dataset;
    const tooltip = find("#tooltip");
    tooltip.hidden = !direction && !node;
    tooltip.textContent = direction ? this.describe(side, Number(direction)) : this.network.nodes[node]?.name;
    tooltip.style.left = `${Math.min(clientX + 14, innerWidth - 360)}px`;
    tooltip.style.top = `${clientY + 14}px`;
  }

  describe(side, direction) {
    const { used, load, capacity, row } = side.cells[direction];
    const { status } = this.network.links[direction >> 1];
    const metrics = new Set([this.sides[0].metrics[direction], side.metrics[direction]]);
    return [
      way(this.network, direction) + (status === "up" ? "" : ` (${status})`),
      `${percent(used)} ${when(this.network, this.row === WORST ? row : this.row)}`,
      `${rate(load)} of ${rate(capacity)}`,
      `metric ${[...metrics].join(" → ")}`,
    ].join("\n");
  }

  show(change) {
    Object.assign(this, change);
    find("#scenario").value = this.row;
    find("#tooltip").hidden = true;
    const view = find("[name=view]:checked")?.value ?? "both";
    this.sides.forEach((side, number) => {
      side.figure.hidden = view !== "both" && view !== String(number);
      side.cells = side.loads.under(this.row);
      side.ranked = busiestFirst(side.cells);
      find("figcaption span", side.figure).textContent = this.caption(side);
    });
    this.shown = this.sides.filter((side) => !side.figure.hidden);
    this.selected = this.chosen ?? this.shown[0].ranked[0].direction;
    this.draw();
    this.listBusiest();
    find("#demands-title").textContent = `Demands on ${way(this.network, this.selected)}`;
    find("#demands").replaceChildren(...this.sides.map((side) => this.demandsOf(side)));
  }

  caption({ ranked: [peak], lost }) {
    const highest = `Peak ${percent(peak.used)} on ${way(this.network, peak.direction)}`;
    if (this.row === WORST) return `each link at its worst\n${highest} ${when(this.network, peak.row)}`;
    const cutOff = lost[this.row] ? `; ${rate(lost[this.row])} is cut off` : "";
    return `${when(this.network, this.row)}\n${highest}${cutOff}`;
  }

  draw() {
    const { camera, tunnel, chosen } = this;
    const scenario = this.network.scenarios[Math.max(this.row, 0)];
    for (const { map, cells, changed, tunnels } of this.shown) {
      const drawn = tunnels.filter((each) => each === tunnel || find("#show-tunnels").checked);
      map.draw({ camera, cells, scenario, changed, tunnels: drawn, tunnel, selected: chosen });
    }
  }

  drawSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  listBusiest() {
    const { network, sides, row } = this;
    const highest = (direction) => rounded(Math.max(...this.shown.map((side) => side.cells[direction].used)));
    const directions = [...network.capacity.keys()].sort((a, b) => highest(b) - highest(a));
    const cell = (side, direction) => {
      const { used } = side.cells[direction];
      const usual = row ? [html("span", { class: "note" }, `(${percent(side.loads.normal[direction].used)}) `)] : [];
      return html("td", { class: `number used ${band(network, used)}`, "data-value": used }, ...usual, percent(used));
    };
    const rows = directions.slice(0, BUSIEST_LISTED).map((direction) => {
      const attributes = { "data-direction": direction, tabindex: 0, class: direction === this.selected ? "chosen" : "" };
      return html("tr", attributes, html("td", {}, way(network, direction)), ...sides.map((side) => cell(side, direction)));
    });
    find("#busiest").replaceChildren(heading("Link", ...sides.map((side) => side.title)), ...rows);
    const state = row === WORST ? "Each under its worst failure" : `Utilization ${when(network, row)}`;
    find("#busiest-note").textContent = `${state}.${row ? " In brackets, with no failure." : ""}`;
  }

  demandsOf({ title, cells, loads }) {
    const { nodes, routers } = this.network;
    const cell = cells[this.selected];
    const state = when(this.network, this.row === WORST ? cell.row : this.row);
    const summary = html("p", {}, html("strong", {}, `${title}: `), `${rate(cell.load)} ${state}.`);
    if (!cell.load) return html("div", {}, summary);
    if (!loads.demands(cell)) summary.append(" The report has no list for this case. With no failure:");
    const { count, total, top } = loads.demands(cell) ?? loads.demands(loads.normal[this.selected]) ?? { top: [] };
    const rows = top.map(([pair, mbps, share]) => {
      const name = `${nodes[Math.floor(pair / routers)].name} > ${nodes[pair % routers].name}`;
      return html("tr", {}, html("td", {}, name), numberCell(rate(mbps)), numberCell(`${Math.round(100 * share)}%`));
    });
    if (count > top.length) {
      const rest = Math.max(top.reduce((left, [, mbps]) => left - mbps, total), 0);
      rows.push(html("tr", { class: "note" }, html("td", {}, `${count - top.length} more`), numberCell(rate(rest)), numberCell("")));
    }
    return html("div", {}, summary, html("table", {}, heading("Demand", "Here", "Share"), ...rows));
  }
}

pageData.then(({ map }) => new Explorer(map));
