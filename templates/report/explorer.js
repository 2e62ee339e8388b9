// What the maps show, and how clicks and keys change it.
const MOST_ZOOM = 40;
const DRAG_STARTS = 4;
// With more halves of links than this, maps are drawn anew only once the camera has rested for so many ms.
const [QUICK_HALVES, REST] = [500, 150];
const PAPER_WIDTH = 870; // of the map's card, on A4 at the zoom of print.css
const WHOLE = { zoom: 1, x: 0, y: 0 };
const UNMARKED = { nodes: [], directions: [] };

class Explorer {
  constructor(network) {
    this.network = network;
    this.sides = network.sides.map((side, number) => ({
      ...side,
      loads: new Loads(network, side),
      figure: find(`#map-${number}`),
      map: new NetworkMap(find(`#map-${number} svg`), network, side),
    }));
    this.home = new Overview(network, network.bySite);
    this.start = { row: network.asked > 1 ? WORST : 0, chosen: null, tunnel: null, marked: UNMARKED };
    this.listScenarios();
    this.listPlacesAndTunnels();
    this.listenToControls();
    for (const side of this.sides) this.listenToMap(side);
    this.show({ ...this.start, view: this.home });
  }

  listScenarios() {
    const { scenarios, asked } = this.network;
    const peaks = this.sides.map((side) => side.peaks);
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

  listPlacesAndTunnels() {
    const { sites, tunnels } = this.network;
    const option = (value, text) => html("option", { value }, text);
    const opened = sites.filter(({ named }) => named).sort((a, b) => naturally(a.name, b.name));
    const each = html("optgroup", { label: "One site" }, ...opened.map((site) => option(sites.indexOf(site), site.name)));
    find("#place")?.append(option("sites", "All sites"), option("routers", "All routers"), each);
    find("#tunnel")?.append(...tunnels.map(({ name, ends, via }, at) => option(at, `${name}: ${ends}${via ? ` via ${via}` : ""}`)));
  }

  listenToControls() {
    const { network } = this;
    const on = (selector, type, act) => find(selector)?.addEventListener(type, ({ target }) => act(target.value));
    on("[aria-label='Maps to show']", "change", () => this.show({}));
    on("#scenario", "change", (row) => this.show({ row: Number(row) }));
    on("#tunnel", "change", (at) => this.show(this.following(network.tunnels[at] ?? null)));
    on("#opened button", "click", () => this.show({ view: this.home }));
    on("#place", "change", (place) => {
      if (!network.sites[place]) this.home = new Overview(network, place === "sites");
      this.show({ view: this.viewOf(network.sites[place]) });
    });
    for (const button of findAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoom(Number(button.dataset.zoom)));
    }
    addEventListener("resize", () => this.drawSoon());
    addEventListener("beforeprint", () => this.draw(true));
    addEventListener("afterprint", () => this.draw());
    addEventListener("click", (event) => this.pickRow(event.target));
    addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.pickRow(event.target);
      if (event.key === "Escape") this.show(this.view.site ? { view: this.home } : this.start);
    });
    chartsDrawn.then(() =>
      find("#chart-failures")?.on("plotly_click", ({ points }) => this.reveal({ row: points[0].customdata })),
    );
  }

  viewOf(site) {
    return site ? new SiteView(this.network, site) : this.home;
  }

  // A view in which all of these directions are drawn: this one if it can be, or else the site that holds them.
  viewWith(directions) {
    if (directions.every((direction) => this.view.edgeOf.has(direction >> 1))) return this.view;
    const ends = directions.flatMap((direction) => endsOf(this.network, direction));
    const site = siteOf(this.network, ends[0]);
    return this.viewOf(this.home.bySite && ends.every((end) => site.members.includes(end)) ? site : null);
  }

  // The changes to `show` that pick a direction, and that put a tunnel or a policy on the map.
  choosing(direction) {
    return { chosen: direction, marked: { nodes: [], directions: [direction] }, view: this.viewWith([direction]) };
  }

  following(tunnel) {
    const stacked = getComputedStyle(find(".maps")).flexDirection === "column";
    if (tunnel && (stacked || this.sides.at(-1).figure.hidden)) find("[name=view][value='1']").checked = true;
    return tunnel ? { tunnel, view: this.viewWith(routed(tunnel, this.row).path) } : { tunnel };
  }

  pickRow(target) {
    const { direction, tunnel } = target.closest("tr")?.dataset ?? {};
    const picked = this.network.tunnels[tunnel];
    if (direction) this.reveal(this.choosing(Number(direction)), target.closest("#links, #busiest") ? "#demands" : "#map-card");
    if (picked) this.reveal(this.following(picked === this.tunnel ? null : picked));
  }

  reveal(change, selector = "#map-card") {
    this.show(change);
    find(selector).scrollIntoView({ block: "nearest" });
  }

  listenToMap(side) {
    const pane = side.map.svg.parentNode;
    let grabbed = null;
    pane.addEventListener("pointerdown", (event) => (grabbed = { event, ...this.camera, moved: false }));
    pane.addEventListener("pointerleave", () => (find("#tooltip").hidden = true));
    pane.addEventListener("pointermove", (event) => {
      if (!event.buttons || !grabbed) return this.explain(side, event);
      const [x, y] = [event.clientX - grabbed.event.clientX, event.clientY - grabbed.event.clientY];
      grabbed.moved ||= Math.hypot(x, y) > DRAG_STARTS;
      if (!grabbed.moved) return;
      this.camera = { zoom: grabbed.zoom, x: grabbed.x - x / side.map.scale, y: grabbed.y - y / side.map.scale };
      this.drawSoon();
    });
    pane.addEventListener("click", (event) => grabbed?.moved || this.pickOnMap(side.map.pointedAt(event), event.shiftKey));
    pane.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const { left, top, width, height } = pane.getBoundingClientRect();
      const offset = [event.clientX - left - width / 2, event.clientY - top - height / 2];
      this.zoom(Math.exp(-event.deltaY / 300), offset.map((pixels) => pixels / side.map.scale));
    });
  }

  // A click fails a router, or each link of an edge in turn, and at last brings it back.
  pickOnMap({ direction, node, names }, shiftKey) {
    const failing = !shiftKey && find("[name=click]:checked").value === "fail";
    if (direction && !failing) return this.reveal(this.choosing(Number(direction)), "#demands-title");
    const { members = [], opens } = this.view.nodes[node ?? names] ?? {};
    if (opens) return this.reveal({ view: this.viewOf(opens) });
    const links = direction ? this.view.edgeOf.get(direction >> 1).directions.map((each) => each >> 1) : [];
    const rows = this.network.scenarios.flatMap(({ link, router }, row) => (links.includes(link) || members.includes(router) ? [row] : []));
    if (rows.length && failing) this.show({ row: rows[rows.indexOf(this.row) + 1] ?? 0 });
    else if (members.length && this.view.crowded) this.reveal({ view: this.viewOf(siteOf(this.network, members[0])) });
  }

  // The point at (x, y) from the middle of the view stays where it is.
  zoom(factor, [x, y] = [0, 0]) {
    const { camera } = this;
    const zoom = Math.min(Math.max(camera.zoom * factor, 1), MOST_ZOOM);
    const shift = 1 - camera.zoom / zoom;
    this.camera = zoom > 1 ? { zoom, x: camera.x + x * shift, y: camera.y + y * shift } : WHOLE;
    this.drawSoon();
  }

  explain(side, event) {
    const [{ direction, names, node = names }, { clientX, clientY }] = [side.map.pointedAt(event), event];
    const tooltip = find("#tooltip");
    tooltip.hidden = !direction && !node;
    if (tooltip.hidden) return;
    tooltip.textContent = direction ? describeLink(this, side, Number(direction)) : describeNode(this, side, node);
    tooltip.style.left = `${Math.max(Math.min(clientX + 14, innerWidth - 360), 0)}px`;
    tooltip.style.top = `${clientY + 14}px`;
  }

  show(change) {
    if (change.view && change.view !== this.view) this.camera = WHOLE;
    const { network, view, row, tunnel } = Object.assign(this, change);
    const values = {
      scenario: row,
      tunnel: tunnel ? network.tunnels.indexOf(tunnel) : "",
      place: view.site?.named ? network.sites.indexOf(view.site) : this.home.bySite ? "sites" : "routers",
    };
    for (const select of findAll(".toolbar select")) select.value = values[select.id];
    find("#tooltip").hidden = true;
    const wanted = find("[name=view]:checked")?.value ?? "both";
    this.sides.forEach((side, number) => {
      side.figure.hidden = wanted !== "both" && wanted !== String(number);
      side.cells = side.loads.under(row);
      side.ranked = busiestFirst(view.links.flatMap((link) => side.cells.slice(2 * link, 2 * link + 2)));
      find("figcaption > span", side.figure).replaceChildren(...prose(caption(this, side)));
    });
    this.shown = this.sides.filter((side) => !side.figure.hidden);
    this.selected = this.chosen ?? this.shown[0].ranked[0].direction;
    this.scenario = network.scenarios[Math.max(row, 0)];
    this.draw();
    for (const update of [showOpened, showFollowed, listBusiest, listDemands]) update(this);
  }

  // On paper, crowded maps go one below the other.
  draw(printing = false) {
    const { view, camera, scenario, marked, shown } = this;
    const whole = view.crowded || shown.length === 1;
    const printed = { width: whole ? PAPER_WIDTH : PAPER_WIDTH / 2, height: view.crowded && shown[1] ? 470 : 540 };
    const paper = printing ? printed : { width: shown[0].map.svg.clientWidth };
    for (const side of shown) {
      const tunnel = side === this.sides.at(-1) ? routed(this.tunnel, this.row) : null;
      side.map.draw({ view, camera, cells: side.cells, scenario, tunnel, marked, paper });
    }
    for (const entry of findAll("[data-for]")) entry.hidden = !shown.some(({ map }) => find(entry.dataset.for, map.svg.parentNode));
  }

  drawSoon() {
    cancelAnimationFrame(this.frame);
    clearTimeout(this.resting);
    const quick = this.shown.reduce((sum, { map }) => sum + map.load, 0) <= QUICK_HALVES;
    this.frame = requestAnimationFrame(() => (quick ? this.draw() : this.shown.forEach(({ map }) => map.preview(this.camera))));
    if (!quick) this.resting = setTimeout(() => this.draw(), REST);
  }
}

const explorerReady = pageData.then(({ map }) => new Explorer(map));
