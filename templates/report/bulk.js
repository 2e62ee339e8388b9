// The cool links and unnamed routers of a map that has thousands in sight. They are drawn as a few plain
// paths, and the one under the pointer is found by distance.
const PARTS_PER_PATH = 100; // The browser paints a few long paths slowly too.
const REACH = 3; // pixels

const tenths = ([x, y]) => `${Math.round(10 * x) / 10},${Math.round(10 * y) / 10}`;

function distanceToLine([x, y], [fromX, fromY], [toX, toY]) {
  const [across, down] = [toX - fromX, toY - fromY];
  const part = Math.min(Math.max(((x - fromX) * across + (y - fromY) * down) / (across ** 2 + down ** 2 || 1), 0), 1);
  return Math.hypot(x - fromX - part * across, y - fromY - part * down);
}

function paths(parts, outline, attributes) {
  return Array.from({ length: Math.ceil(parts.length / PARTS_PER_PATH) }, (_, at) => {
    const some = parts.slice(at * PARTS_PER_PATH, (at + 1) * PARTS_PER_PATH);
    return shape("path", { d: some.map(outline).join(""), ...attributes });
  });
}

class Bulk {
  // The halves come fullest first.
  constructor(map, halves, nodes) {
    Object.assign(this, { map, halves, nodes });
  }

  lines() {
    const look = (half) => `${band(this.map.network, half.used)} ${Math.round(4 * this.map.girth(half).side) / 2 || 0.5}`;
    return [...Map.groupBy(this.halves, look)].reverse().flatMap(([key, halves]) => {
      const [colour, width] = key.split(" ");
      return paths(halves, ({ from, to }) => `M${tenths(from)}L${tenths(to)}`, { class: `halves ${colour}`, "stroke-width": width });
    });
  }

  dots() {
    const dot = ({ point }) => `M${tenths(point)}h0`;
    const layer = (look, width) => paths(this.nodes, dot, { class: look, "stroke-width": width * this.map.size });
    return [...layer("dots", 8), ...layer("dots inner", 5)];
  }

  // Each gives what the part's own element would have as its `dataset`.
  nodeAt(point) {
    const node = this.nearest(this.nodes, (each) => distanceToLine(point, each.point, each.point));
    return node && { node: String(node.at) };
  }

  halfAt(point) {
    const half = this.nearest(this.halves, ({ from, to }) => distanceToLine(point, from, to));
    return half && { direction: String(half.direction) };
  }

  nearest(parts, distance) {
    let [found, least] = [undefined, REACH];
    for (const part of parts) {
      const away = distance(part);
      if (away < least) [found, least] = [part, away];
    }
    return found;
  }
}
