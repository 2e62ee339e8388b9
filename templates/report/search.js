// One field finds sites, routers, links, SRLGs, tunnels and policies for the map, and narrows the tables to their rows.
const MOST_FOUND = 10;

const lower = (text) => text.toLowerCase();
const wordsOf = (text) => lower(text).split(/[\s>→]+/).filter(Boolean);

class Search {
  constructor(explorer) {
    Object.assign(this, { explorer, network: explorer.network, field: find("#search input"), list: find("#found"), options: [], rows: new Map() });
    this.field.addEventListener("input", () => this.type());
    this.field.addEventListener("focus", () => this.field.select());
    this.field.addEventListener("blur", () => this.offer([]));
    this.field.addEventListener("keydown", (event) => this.press(event));
    this.list.addEventListener("mousedown", (event) => event.preventDefault()); // The field keeps the focus.
    addEventListener("keydown", (event) => {
      if (event.key === "Escape" && this.field.value) this.clear(event);
      if (event.key !== "/" || event.target === this.field) return;
      event.preventDefault();
      this.field.focus();
    }, { capture: true });
  }

  // All that a link is known by: its name, its routers, their sites and its SRLGs.
  namesOf(link) {
    const { name, ends, srlgs } = this.network.links[link];
    return [name, ...ends.flatMap((end) => [this.network.nodes[end].name, siteOf(this.network, end).name]), ...srlgs];
  }

  // Each thing that can be found, with the change to the map that shows it.
  index() {
    const { explorer, network } = this;
    const { sites, nodes, links, tunnels, scenarios, ways } = network;
    const both = (link) => [2 * link, 2 * link + 1];
    const router = (node) => ({
      marked: { nodes: [node], directions: [] },
      view: explorer.viewOf(explorer.home.bySite || explorer.home.crowded ? siteOf(network, node) : null),
    });
    const srlg = (name) => {
      const directions = links.flatMap(({ srlgs }, link) => (srlgs.includes(name) ? both(link) : []));
      const row = scenarios.findIndex(({ label }) => label === `SRLG ${name}`);
      return { marked: { nodes: [], directions }, view: explorer.viewWith(directions), row: row > 0 ? row : explorer.row };
    };
    const fuller = (link) => busiestFirst(both(link).map((direction) => explorer.shown[0].cells[direction]))[0].direction;
    const kindOf = (node) => (node < network.routers ? "router" : node < nodes.length - network.exits ? "LAN" : "exit");
    this.linkNames = links.map((_, link) => this.namesOf(link).map(lower));
    this.things = [
      ...sites.filter(({ named }) => named).map((site) => ["site", site.name, "", () => ({ view: explorer.viewOf(site) })]),
      ...nodes.map(({ name }, node) => [kindOf(node), name, "", () => router(node)]),
      ...tunnels.map((tunnel) => [tunnel.via ? "policy" : "tunnel", tunnel.name, `${tunnel.ends} ${tunnel.via ?? ""}`, () => explorer.following(tunnel)]),
      ...[...new Set(links.flatMap(({ srlgs }) => srlgs))].map((name) => ["SRLG", name, "", () => srlg(name)]),
      ...links.map(({ name }, link) => ["link", name, ways[2 * link], () => explorer.choosing(fuller(link))]),
    ].map(([kind, name, more, change]) => ({ kind, name, change, text: lower(`${name} ${more}`) }));
  }

  // Narrows the tables to the rows whose text, or the names of whose links, pass the test.
  narrow(words, passes) {
    const linksOf = ({ dataset: { direction, tunnel } }) => (direction ? [direction] : (this.network.tunnels[tunnel]?.path ?? []));
    const textOf = (row) => [...row.cells].filter((cell) => !cell.matches(".number")).map((cell) => lower(cell.textContent));
    const known = (row) => [textOf(row).join(" "), linksOf(row).flatMap((direction) => this.linkNames[direction >> 1])];
    const test = (row) => passes(...(this.rows.get(row) ?? this.rows.set(row, known(row)).get(row)));
    for (const sheet of sheets) sheet.show({ search: words ? { words, test } : null });
  }

  type() {
    if (!this.things) this.index();
    const typed = this.field.value.trim();
    const words = wordsOf(typed);
    const hasAll = (text) => words.every((word) => text.includes(word));
    this.narrow(typed, (text, names) => hasAll(`${text} ${names.join(" ")}`));
    if (!typed) return this.offer([]);
    const rank = ({ name }) => (lower(name) === lower(typed) ? 0 : lower(name).startsWith(words[0]) ? 1 : 2);
    const things = this.things.filter(({ text }) => hasAll(text)).sort((a, b) => rank(a) - rank(b));
    const rows = sheets.filter(({ found }) => found.length).map(({ title, found, table }) => ({
      name: title,
      kind: counted(found.length, "row"),
      act: () => table.closest("section").scrollIntoView(),
    }));
    const options = [...things.slice(0, MOST_FOUND).map((thing) => ({ ...thing, act: () => this.pick(thing) })), ...rows];
    this.offer(options.length ? options : [{ name: "Nothing found", kind: "", act: () => {} }]);
  }

  // From here on only the whole name counts: r1 is not r17.
  pick({ name, change }) {
    this.field.value = name;
    const spaced = (text) => ` ${lower(text).replace(/[(),]/g, " ")} `;
    this.narrow(name, (text, names) => names.includes(lower(name)) || spaced(text).includes(spaced(name)));
    this.explorer.reveal(change());
  }

  offer(options) {
    this.options = options;
    this.list.replaceChildren(
      ...options.map(({ name, kind }, at) => {
        const item = html("li", { id: `found-${at}`, role: "option" }, html("span", {}, name), html("span", { class: "note" }, kind));
        item.addEventListener("click", () => this.take(at));
        return item;
      }),
    );
    this.list.hidden = !options.length;
    this.field.ariaExpanded = options.length > 0;
    this.point(0);
  }

  point(active) {
    this.active = active;
    [...this.list.children].forEach((item, at) => (item.ariaSelected = at === active));
    this.list.children[active]?.scrollIntoView({ block: "nearest" });
    this.field.setAttribute("aria-activedescendant", this.list.children[active]?.id ?? "");
  }

  take(at) {
    const { act } = this.options[at];
    this.offer([]);
    act();
  }

  // The map stays as it is until the next Escape.
  clear(event) {
    event.stopPropagation();
    this.field.value = "";
    this.type();
  }

  press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const count = this.options.length;
    if (step) event.preventDefault();
    if (!count && (step || event.key === "Enter")) this.type();
    else if (step) this.point((this.active + step + count) % count);
    else if (event.key === "Enter") this.take(this.active);
  }
}

explorerReady.then((explorer) => new Search(explorer));
