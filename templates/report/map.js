// Draws one view of one side. Sizes are in screen pixels whatever the zoom, so zooming makes room for labels.
const MOST_BADGES = 6;
const COOL_BADGES = 3; // where no link is hot
const LONG_HALF = 75; // pixels, from which its badge is on it
const WIDTH_PER_BADGE = 100;
// Square pixels of a crowded map: for each node in sight if all are to be named, and else for each hub that is.
const AREA_PER_NODE = 6500;
const AREA_PER_HUB = 22000;
// With more halves of links in sight than this, only the fullest are arrows, and the others are `Bulk`.
const MOST_HALVES = 1200;
const FULLEST_HALVES = 200;

// A function that gives the point `along` pixels past `to`, and `aside` to the right of the way there.
function frame(from, to) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
  const [x, y] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
  const at = (along, aside) => [to[0] + along * x - aside * y, to[1] + along * y + aside * x];
  return Object.assign(at, { span: length, angle: Math.atan2(y, x) });
}

const circle = ([cx, cy], r, attributes) => shape("circle", { cx, cy, r, ...attributes });
const diamond = ([x, y], r) => shape("path", { class: "changed", d: `M${x - r},${y}l${r},${-r}l${r},${r}l${-r},${r}z` });

class NetworkMap {
  constructor(svg, network, side) {
    Object.assign(this, { svg, network, side, changed: new Set(side.changed) });
  }

  // `camera` is the zoom, and how far the middle of the view is from that of the network, in map widths.
  // `marked` has the directions and nodes that were picked, and `paper` a `width`, with a `height` if it is to be printed.
  draw({ view, camera, cells, scenario, tunnel, marked, paper }) {
    Object.assign(this, { view, camera, cells, scenario, tunnel, marked });
    this.place(camera, paper);
    const edges = view.crowded ? view.edges.filter(({ ends }) => this.inSight(...ends)) : view.edges;
    const nodes = view.crowded ? this.nodes.filter(({ at }) => this.inSight(at, at)) : this.nodes;
    const halves = edges.flatMap((edge) => this.halves(edge));
    const live = busiestFirst(halves.filter((half) => !half.down));
    const down = halves.filter((half) => half.down);
    const marks = [...halves.flatMap((half) => this.marks(half)), ...nodes.flatMap((node) => this.siteMarks(node))];
    this.label(live);
    const many = halves.length > MOST_HALVES;
    const arrows = many ? live.slice(0, FULLEST_HALVES) : live;
    const isPlain = ({ named, members: [member, other] }) =>
      many && !named && other === undefined && member < this.network.routers && member !== scenario.router;
    this.bulk = new Bulk(this, live.slice(arrows.length), nodes.filter(isPlain));
    this.load = halves.length;
    const layers = [
      this.outline ? [this.outline] : [],
      [...halves, ...nodes].flatMap((part) => this.halo(part)),
      tunnel ? this.rails() : [],
      down.map(({ from, to }) => line(from, to, { class: "down" })),
      this.bulk.lines(),
      this.bulk.dots(),
      arrows.map((half) => this.arrow(half)).reverse(),
      [...down, ...arrows].reverse().map((half) => this.target(half)),
      this.labels.leaders,
      nodes.flatMap((node) => (isPlain(node) ? [] : this.node(node))),
      marks,
      this.labels.drawn,
    ];
    this.svg.classList.toggle("zoomed", camera.zoom > 1);
    this.svg.classList.toggle("crowded", Boolean(view.crowded));
    this.svg.replaceChildren(...layers.map((layer) => shape("g", {}, ...layer)));
    this.svg.style.transform = "";
  }

  // Moves and scales the drawing as it is, which takes no time.
  preview({ zoom, x, y }) {
    this.scale = this.labels.width * zoom;
    const [across, down] = [(this.camera.x - x) * this.scale, (this.camera.y - y) * this.scale];
    this.svg.style.transform = `translate(${across}px, ${down}px) scale(${zoom / this.camera.zoom})`;
  }

  // The `direction` or the `node` under the pointer, or the node that a label `names`.
  pointedAt({ target: { dataset }, clientX, clientY }) {
    if (dataset.node || dataset.names) return dataset;
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return this.bulk.nodeAt([x, y]) ?? (dataset.direction ? dataset : (this.bulk.halfAt([x, y]) ?? {}));
  }

  // False if two nodes lie beyond the same border.
  inSight(one, other) {
    const [a, b, { width, height }] = [this.nodes[one].point, this.nodes[other].point, this.labels];
    const across = (axis, size) => Math.max(a[axis], b[axis]) > -MARGIN.x && Math.min(a[axis], b[axis]) < size + MARGIN.x;
    return across(0, width) && across(1, height);
  }

  place({ zoom, x, y }, paper) {
    const width = Math.max(paper.width, 280);
    const { height, points, spacing, outline, longest } = this.view.place(width, paper.height);
    const seen = ([u, v]) => [width / 2 + (u - width / 2 - x * width) * zoom, height / 2 + (v - height / 2 - y * width) * zoom];
    this.scale = width * zoom;
    this.size = Math.min(Math.max((spacing * zoom) / 90, 0.45), 1.25);
    this.longest = (longest ?? Math.min(LONGEST_LABEL, width / 4)) * Math.min(zoom, 3);
    this.labels = new Labels(width, height);
    const inSight = points.filter((point) => this.labels.inside(seen(point))).length;
    const roomy = !this.view.crowded || inSight * AREA_PER_NODE < width * height;
    this.mostNamed = roomy ? Infinity : (width * height) / AREA_PER_HUB;
    this.mostBadges = roomy ? MOST_BADGES : Math.min(MOST_BADGES, width / WIDTH_PER_BADGE);
    this.nodes = this.view.nodes.map((node, at) => {
      const radius = node.members.length > 1 ? Math.max(8.5 * this.size, Math.min((spacing * zoom) / 7, 5.5)) : 4.6 * this.size;
      const { used = 0 } = this.fullest(node.inner) ?? {};
      const point = seen(points[at]);
      // Among hundreds of nodes there is no room between them, and a name may cover an idle one.
      if (roomy) this.labels.take(point, 2 * radius, 2 * radius);
      return { ...node, at, point, radius, used, hot: used > this.network.hot + SAME, directions: node.inner };
    });
    const [[left, top], [right, bottom]] = outline?.map(seen) ?? [[], []];
    this.outline = outline && shape("rect", { class: "outline", x: left, y: top, width: right - left, height: bottom - top, rx: 10 });
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }

  fullest(directions) {
    let found;
    for (const direction of directions) {
      const cell = this.cells[direction];
      if (!isDown(this.side, this.scenario, direction) && (!found || byLoad(cell, found) < 0)) found = cell;
    }
    return found;
  }

  middle({ ends, bend }) {
    const [a, b] = ends.map((end) => this.nodes[end].point);
    return bend ? frame(a, between(a, b, 0.5))(0, bend * 15 * this.size) : between(a, b, 0.5);
  }

  // From each end of an edge to its middle, with the fullest of the directions that go that way.
  halves(edge) {
    const ways = [edge.directions, edge.directions.map((direction) => direction ^ 1)];
    const [cells, to] = [ways.map((directions) => this.fullest(directions)), this.middle(edge)];
    return ways.map((directions, end) => {
      const [node, cell, back] = [this.nodes[edge.ends[end]], cells[end], cells[1 - end]?.used ?? 0];
      const [direction, used] = cell ? [cell.direction, cell.used] : [directions[0], 0];
      return { edge, node, back, directions, direction, used, down: !cell, from: node.point, to };
    });
  }

  // Hot links keep their width however small the rest is drawn. `side` is half of it.
  girth({ used, back }) {
    const size = Math.max(this.size, Math.min(Math.max(used, back), 1) * 1.1);
    return { size, side: (0.55 + 2.9 * Math.min(used, 1.15) ** 1.5) * size };
  }

  arrow(half) {
    const [at, { size, side }] = [frame(half.from, half.to), this.girth(half)];
    const tip = Math.min(2 * side + 3 * size, at.span / 2);
    const outline = [[-at.span, side], [-tip, side], [-tip, 1.7 * side], [0, 0]];
    const points = [...outline, ...outline.map(([along, aside]) => [along, -aside]).reverse()];
    return shape("polygon", { points: points.map((point) => at(...point)).join(" "), class: `half ${band(this.network, half.used)}` });
  }

  target({ from, to, direction }) {
    return line(from, to, { class: "hit", "stroke-width": 11 * this.size, "data-direction": direction });
  }

  isDrained({ members = [], directions }) {
    const { overload, status } = this.side;
    return members.some((member) => overload.includes(member)) || directions.some((d) => status[d >> 1] === "drained");
  }

  isMarked({ members = [], directions }) {
    const { nodes, directions: chosen } = this.marked;
    return members.some((member) => nodes.includes(member)) || directions.some((d) => chosen.includes(d));
  }

  // What lies under a half or a node that is picked or drained.
  halo(part) {
    const around = (look, width) =>
      part.point
        ? circle(part.point, part.radius + width / 4, { class: look, "stroke-width": width / 2 })
        : line(part.from, part.to, { class: look, "stroke-width": width });
    const size = Math.max(this.size, 0.7);
    return [...(this.isMarked(part) ? [around("selected", 18 * size)] : []), ...(this.isDrained(part) ? [around("drained", 11 * size)] : [])];
  }

  cross(point) {
    this.labels.take(point, 14, 14);
    return shape("path", { class: "cross", d: `M${point[0] - 5},${point[1] - 5}l10,10m0,-10l-10,10` });
  }

  hasFailed(directions) {
    return directions.some((direction) => this.scenario.links.includes(direction >> 1));
  }

  marks({ edge, node, directions, from, to }) {
    const marks = node.at === edge.ends[0] && this.hasFailed(directions) ? [this.cross(to)] : [];
    if (!directions.some((direction) => this.changed.has(direction))) return marks;
    const at = frame(from, to);
    const point = at(Math.min(Math.max(node.radius + 8, 0.3 * at.span), 0.75 * at.span) - at.span, 0);
    this.labels.take(point, 7, 7);
    return [...marks, diamond(point, 4.6)];
  }

  // On its rim, a site has the marks of the links inside it.
  siteMarks({ point: [x, y], radius, inner }) {
    const rim = 0.85 * radius;
    return [
      ...(inner.some((direction) => this.changed.has(direction)) ? [diamond([x + rim, y - rim], 4.6)] : []),
      ...(this.hasFailed(inner) ? [this.cross([x - rim - 2, y + rim + 2])] : []),
    ];
  }

  rails() {
    const { path, name, state } = this.tunnel;
    const spot = (member) => this.nodes[this.view.at.get(member)]?.point;
    const d = path.map((direction) => {
      const [from, to] = endsOf(this.network, direction).map(spot);
      const edge = this.view.edgeOf.get(direction >> 1);
      return edge ? `M${from}L${this.middle(edge)}L${to}` : from && from === to ? `M${from}h0` : "";
    });
    const broken = state === "fallback" || path.some((direction) => isDown(this.side, this.scenario, direction));
    const look = broken ? "tunnel broken" : "tunnel";
    const width = 13 * Math.max(this.size, 0.7);
    return [
      shape("path", { d: d.join(""), class: look, "stroke-width": width + 5, "data-name": name }),
      shape("path", { d: d.join(""), class: "between-rails", "stroke-width": width }),
    ];
  }

  node({ at, point, radius, members, hot, used, named }) {
    const [x, y] = point;
    const routers = members.filter((member) => member < this.network.routers).length;
    const colour = hot ? band(this.network, used) : "";
    const failed = members.length === 1 && members[0] === this.scenario.router;
    const look = ["node", colour, members.length > 1 && "site", failed && "failed", named && "named"].filter(Boolean).join(" ");
    const common = { class: look, "stroke-width": 1.2 * this.size, "data-node": at };
    if (!routers) return [shape("rect", { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius, ...common })];
    const count = members.length > 1 && radius > 6.5 ? [shape("text", { x, y, class: `count ${colour}` }, routers)] : [];
    return [circle(point, radius, common), ...count];
  }

  // The fullest half of each of the fullest edges, and the sites with something as full inside.
  hottest(live) {
    const parts = busiestFirst([...live, ...this.nodes.filter(({ inner }) => inner.length)]);
    const hot = parts.filter(({ used }) => used > this.network.hot + SAME);
    const full = hot.length ? hot : parts.filter(({ used }) => used > 0 && used >= 0.97 * parts[0].used);
    const once = [...Map.groupBy(full, (part) => part.edge ?? part).values()].map(([first]) => first);
    return once.slice(0, hot.length ? this.mostBadges : COOL_BADGES);
  }

  // What matters most is placed first. Then come as many names as fit, hubs first.
  label(live) {
    const { labels, nodes, view, mostNamed: most } = this;
    const hot = this.hottest(live);
    const drawnAs = (member) => nodes[view.at.get(member)];
    const stops = (this.tunnel?.stops ?? []).map(drawnAs);
    const passed = (this.tunnel?.path ?? []).flatMap((d) => endsOf(this.network, d)).map(drawnAs);
    const hubs = nodes.filter(({ point }) => labels.inside(point)).sort((a, b) => b.edges.length - a.edges.length);
    const noted = [...nodes, ...live].filter((part) => this.isMarked(part) || this.isDrained(part));
    const changed = live.filter(({ directions }) => directions.some((direction) => this.changed.has(direction)));
    const endsOfPart = (part) => part.edge?.ends.map((end) => nodes[end]) ?? [part];
    const parts = [...noted.slice(0, most), ...hot, ...changed.slice(0, most / 2)];
    const first = new Set([...[...stops, ...passed].filter(Boolean), ...parts.flatMap(endsOfPart), ...(view.crowded ? [] : hubs)]);
    for (const { point, radius } of first) labels.take(point, 2 * radius, 2 * radius);

    const along = ({ from, to }) => (from ? [0.2, 0.4, 0.6, 0.8, 1].map((part) => between(from, to, part)) : []);
    const isLong = ({ from, to }) => from && frame(from, to).span > LONG_HALF;
    labels.busy = live.filter(({ used }) => used > this.network.bands[0]).flatMap(along);
    for (const part of hot.filter(isLong)) this.figure(part, true);
    for (const point of hot.flatMap(along)) labels.take(point, 5, 5);
    for (const node of first) this.name(node, true);
    for (const part of hot.filter((each) => !isLong(each))) this.figure(part, false);
    this.tags(stops);
    for (const node of hubs.slice(0, most)) if (!first.has(node)) this.name(node, false);
  }

  // A link's figure is on its own half, or points there: the other half is the way back.
  figure({ used, from, to, point }, upon) {
    const [text, look] = [`${Math.round(100 * used)}%`, band(this.network, used)];
    if (point) this.labels.badge(`${text} inside`, look, point);
    else this.labels.badge(text, look, between(from, to, 0.62), { angle: frame(from, to).angle, upon });
  }

  // The ends of the tunnel, a policy's waypoints, and what is drained.
  tags(stops) {
    const roles = stops.map((_, at) => (at === 0 ? "from" : at < stops.length - 1 ? "via" : "to"));
    for (const [node, own] of Map.groupBy(roles, (_, at) => stops[at])) {
      if (node) this.labels.badge([...new Set(own)].join(" and "), "of-tunnel", node.point);
    }
    for (const { members, point } of this.nodes.filter((node) => this.isDrained(node)).slice(0, MOST_BADGES)) {
      const drained = members.filter((member) => this.side.overload.includes(member));
      const inside = drained.length === 1 ? `${shortened(this.network.nodes[drained[0]].name, this.longest)} drained` : "drain inside";
      this.labels.badge(members.length > 1 ? inside : "drained", "of-drain", point);
    }
  }

  name(node, matters) {
    const { name, at, point, radius, side, outside, edges } = Object.assign(node, { named: true });
    const attributes = { class: outside || !matters ? "name minor" : "name", "data-names": at };
    const toward = edges.map((edge) => this.middle(edge));
    this.labels.name(shortened(name, this.longest), point, radius, { side, toward, matters, attributes });
  }
}
