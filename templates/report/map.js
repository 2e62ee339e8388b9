// Draws one map. Sizes are in screen pixels whatever the zoom, so zooming makes room for labels.
const shape = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const MARGIN = { x: 44, y: 24 };
const LETTER_WIDTH = 5.9;
const LONGEST_LABEL = 22;
const MOST_BADGES = 5;

const between = ([x, y], [toX, toY], part) => [x + (toX - x) * part, y + (toY - y) * part];
const line = ([x1, y1], [x2, y2], attributes) => shape("line", { x1, y1, x2, y2, ...attributes });

// A function that gives the point `along` pixels past `to`, and `aside` to the right of the way there.
function frame(from, to) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
  const [x, y] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
  const at = (along, aside) => [to[0] + along * x - aside * y, to[1] + along * y + aside * x];
  return Object.assign(at, { span: length });
}

// Remembers which parts of the map are taken, so that labels do not cover each other.
class Room {
  constructor(width, height) {
    Object.assign(this, { width, height, boxes: [] });
  }

  take([x, y], width, height) {
    this.boxes.push([x, y, width, height]);
  }

  // Takes the first of the places that is free.
  claim(places, width, height) {
    const inside = ([x, y]) => Math.min(x, this.width - x) > width / 2 && Math.min(y, this.height - y) > height / 2;
    const clear = ([x, y]) =>
      this.boxes.every(([u, v, w, h]) => Math.abs(x - u) * 2 > width + w || Math.abs(y - v) * 2 > height + h);
    const place = places.find((point) => inside(point) && clear(point));
    if (place) this.take(place, width, height);
    return place;
  }
}

class NetworkMap {
  constructor(svg, network) {
    Object.assign(this, { svg, network });
    this.extent = ["x", "y"].map((axis) => Math.max(0.01, ...network.nodes.map((node) => node[axis])));
    this.degree = network.nodes.map(() => 0);
    const bundles = new Map();
    for (const link of network.links) {
      const key = String([...link.ends].sort());
      bundles.set(key, [...(bundles.get(key) ?? []), link]);
      for (const node of link.ends) this.degree[node] += 1;
    }
    // Parallel links bend away from each other.
    this.bends = network.links.map((link) => {
      const bundle = bundles.get(String([...link.ends].sort()));
      return (bundle.indexOf(link) - (bundle.length - 1) / 2) * (link.ends[0] < link.ends[1] ? 1 : -1);
    });
  }

  // `camera` is the zoom, and how far the middle of the view is from that of the network.
  place(camera) {
    const { nodes, links } = this.network;
    const [across, down] = this.extent;
    const width = Math.max(this.svg.clientWidth, 320);
    const tallest = width > 800 ? (nodes.length > 60 ? 860 : 620) : nodes.length > 20 ? 600 : 420;
    const fit = Math.min((width - 2 * MARGIN.x) / across, (tallest - 2 * MARGIN.y) / down);
    const height = Math.max(fit * down + 2 * MARGIN.y, 240);
    this.scale = fit * camera.zoom;
    this.size = Math.min(Math.max(this.scale / Math.sqrt(nodes.length) / 85, 0.45), 1.25);
    this.points = nodes.map(({ x, y }) => [
      width / 2 + (x - across / 2 - camera.x) * this.scale,
      height / 2 + (y - down / 2 - camera.y) * this.scale,
    ]);
    this.middles = links.map(({ ends }, link) => {
      const [a, b] = ends.map((node) => this.points[node]);
      return frame(a, between(a, b, 0.5))(0, this.bends[link] * 15 * this.size);
    });
    this.room = new Room(width, height);
    for (const point of this.points) this.room.take(point, 8 * this.size, 8 * this.size);
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }

  // From the router that a direction leaves to the middle of its link.
  half(direction) {
    return [this.points[endsOf(this.network, direction)[0]], this.middles[direction >> 1]];
  }

  draw({ camera, cells, scenario, changed, tunnels, tunnel, selected }) {
    this.place(camera);
    const isDown = (link) => scenario.links.includes(link) || this.network.links[link].status === "down";
    const live = busiestFirst(cells).filter(({ direction }) => !isDown(direction >> 1));
    const down = cells.filter(({ direction }) => isDown(direction >> 1));
    const crosses = scenario.links.map((link) => this.cross(link));
    const layers = [
      selected === null ? [] : [line(...this.half(selected), { class: "selected", "stroke-width": 18 * this.size })],
      down.map(({ direction }) => line(...this.half(direction), { class: "down" })),
      live.map((cell) => this.arrow(cell)).reverse(),
      tunnels.flatMap((each) => this.tunnel(each, tunnel, isDown)),
      changed.map((direction) => this.diamond(direction)),
      [...down, ...live].reverse().map((cell) => this.target(cell)),
      this.points.map((_, node) => this.node(node, scenario)),
      this.labels(live),
      crosses,
    ];
    this.svg.replaceChildren(...layers.map((layer) => shape("g", {}, ...layer)));
  }

  arrow({ direction, used }) {
    const at = frame(...this.half(direction));
    const side = (0.55 + 2.9 * Math.min(used, 1.15) ** 1.5) * this.size;
    const tip = Math.min(2 * side + 3 * this.size, at.span / 2);
    const outline = [[-at.span, side], [-tip, side], [-tip, 1.7 * side], [0, 0]];
    const points = [...outline, ...outline.map(([along, aside]) => [along, -aside]).reverse()];
    return shape("polygon", { points: points.map((point) => at(...point)).join(" "), class: `half ${band(this.network, used)}` });
  }

  target({ direction }) {
    return line(...this.half(direction), { class: "hit", "stroke-width": 11 * this.size, "data-direction": direction });
  }

  cross(link) {
    const [x, y] = this.middles[link];
    this.room.take([x, y], 14, 14);
    return shape("path", { class: "cross", d: `M${x - 5},${y - 5}l10,10m0,-10l-10,10` });
  }

  diamond(direction) {
    const at = frame(...this.half(direction));
    const [x, y] = at(Math.min(14 * this.size - at.span, -at.span / 2), 0);
    const r = 3.8 * this.size;
    return shape("path", { class: "changed", d: `M${x - r},${y}l${r},${-r}l${r},${r}l${-r},${r}z` });
  }

  // A curve that bows out beside each link of the path, with an arrowhead at the tail end.
  tunnel(tunnel, chosen, isDown) {
    const bow = (13 + 5 * (tunnel.number % 4)) * this.size;
    let [curve, head] = [`M${this.half(tunnel.path[0])[0]}`, null];
    for (const direction of tunnel.path) {
      const [[from, middle], [to]] = [this.half(direction), this.half(direction ^ 1)];
      const control = frame(from, between(between(from, to, 0.5), middle, 2))(0, bow);
      curve += `Q${control} ${to}`;
      head = frame(control, to);
    }
    const faded = chosen ? tunnel !== chosen : tunnel.path.some((direction) => isDown(direction >> 1));
    const look = `tunnel ${tunnel.kind}${faded ? " faded" : tunnel === chosen ? " chosen" : ""}`;
    return [
      shape("path", { d: curve, class: look, "data-name": tunnel.name }),
      shape("path", { d: `M${head(-15, 4)}L${head(-7, 0)}L${head(-15, -4)}`, class: `${look} head` }),
    ];
  }

  node(node, scenario) {
    const [[x, y], r] = [this.points[node], 4.4 * this.size];
    const look = scenario.router === node ? "node failed" : "node";
    const common = { class: look, "stroke-width": 1.2 * this.size, "data-node": node };
    if (node < this.network.routers) return shape("circle", { cx: x, cy: y, r, ...common });
    return shape("rect", { x: x - r, y: y - r, width: 2 * r, height: 2 * r, ...common });
  }

  // The fullest direction of each of the fullest links.
  hottest(live) {
    const least = Math.min(0.8, 0.97 * live[0]?.used);
    const full = live.filter(({ used }) => used > 0 && used >= least).slice(0, 2 * MOST_BADGES);
    const isFirst = (cell) => full.find(({ direction }) => direction >> 1 === cell.direction >> 1) === cell;
    return full.filter(isFirst).slice(0, MOST_BADGES);
  }

  // A direction's utilization, beside its arrow. Only the fullest may cover something.
  badge({ direction, used }, rank) {
    const at = frame(...this.half(direction));
    const [text, look] = [`${Math.round(100 * used)}%`, band(this.network, used)];
    const width = 8 * text.length + 4;
    const places = [16, -16, 26, -26, 34, -34].flatMap((aside) =>
      [0.3, 0, 0.6].map((back) => at(-back * at.span, aside)),
    );
    const place = this.room.claim(places, width, 16) ?? (rank ? null : places[0]);
    if (!place) return [];
    const [x, y] = place;
    return [
      line(at(-0.3 * at.span, 0), place, { class: `leader ${look}` }),
      shape("rect", { x: x - width / 2, y: y - 8, width, height: 16, rx: 8, class: `badge ${look}` }),
      shape("text", { x, y, class: `value ${look}` }, text),
    ];
  }

  // The names of the hottest links' routers, and their figures, go first. Then as many as fit.
  labels(live) {
    const hot = this.hottest(live);
    for (const { direction } of hot) {
      const [a, b] = endsOf(this.network, direction).map((node) => this.points[node]);
      for (let part = 0.1; part < 1; part += 0.1) this.room.take(between(a, b, part), 4, 4);
    }
    const first = new Set(hot.flatMap(({ direction }) => endsOf(this.network, direction)));
    const byDegree = [...this.degree.keys()].sort((a, b) => this.degree[b] - this.degree[a]);
    const crowded = this.size < 0.6 && byDegree.length > 60;
    const rest = (crowded ? byDegree.slice(0, 12) : byDegree).filter((node) => !first.has(node));
    return [
      ...[...first].flatMap((node) => this.name(node)),
      ...hot.flatMap((cell, rank) => this.badge(cell, rank)),
      ...rest.flatMap((node) => this.name(node)),
    ];
  }

  name(node) {
    const letters = [...this.network.nodes[node].name];
    const text = letters.slice(0, LONGEST_LABEL).join("") + (letters.length > LONGEST_LABEL ? "…" : "");
    const [[x, y], width] = [this.points[node], LETTER_WIDTH * text.length];
    const [dx, dy] = [width / 2 + 5 * this.size + 2, 5 * this.size + 7];
    const corners = [-dy, dy].flatMap((down) => [[dx - 6, down], [6 - dx, down]]);
    const places = [[0, -dy], [0, dy], [dx, 0], [-dx, 0], ...corners].map(([u, v]) => [x + u, y + v]);
    const place = this.room.claim(this.leastCrossed(node, places), width, 11);
    return place ? [shape("text", { x: place[0], y: place[1], class: "name" }, text)] : [];
  }

  // The places around a node, those furthest from its links first.
  leastCrossed(node, places) {
    const [x, y] = this.points[node];
    const angle = ([toX, toY]) => Math.atan2(toY - y, toX - x);
    const taken = this.network.links.flatMap(({ ends }, link) => (ends.includes(node) ? [angle(this.middles[link])] : []));
    const nearness = (place) => Math.max(0.3, ...taken.map((other) => Math.cos(other - angle(place))));
    return places.sort((a, b) => nearness(a) - nearness(b));
  }
}
