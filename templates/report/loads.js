// Looks up what igptune computed. A `row` is a scenario's position, or WORST.
// Link number i has the directions 2i and 2i + 1.
const WORST = -1;
const SAME = 1e-10;

class Loads {
  constructor(network, side) {
    Object.assign(this, { network, side });
    this.normal = side.load.map((load, direction) => this.cell(0, direction, load));
    this.worst = [...this.normal];
    for (let row = 1; row < network.asked; row++) {
      for (const cell of this.changes(row)) {
        const worst = this.worst[cell.direction];
        if (cell.capacity < Infinity ? cell.used > worst.used + SAME : cell.load > worst.load) this.worst[cell.direction] = cell;
      }
    }
  }

  // `row` is the scenario that this load comes from, and `routes` one with the same demands.
  cell(row, direction, load, routes = row) {
    const capacity = this.network.scenarios[row].capacity[direction] ?? this.network.capacity[direction] ?? Infinity;
    return { row, routes, direction, load, capacity, used: load / capacity };
  }

  // The cells that are not as with no failure.
  changes(row) {
    const [steps, loads] = this.side.moved[row];
    let direction = 0;
    const moved = steps.map((step, at) => this.cell(row, (direction += step), loads[at]));
    const narrowed = Object.keys(this.network.scenarios[row].capacity).map(Number);
    const unmoved = narrowed.filter((each) => !moved.some((cell) => cell.direction === each));
    return moved.concat(unmoved.map((each) => this.cell(row, each, this.side.load[each], 0)));
  }

  under(row) {
    if (row === WORST) return this.worst;
    const cells = [...this.normal];
    for (const cell of this.changes(row)) cells[cell.direction] = cell;
    return cells;
  }

  demands({ routes, direction }) {
    return this.side.demands[`${routes} ${direction}`];
  }
}

const rounded = (used) => Math.round(used / SAME) * SAME;
// Among equals the first scenario wins, as in the verdict.
const byLoad = (a, b) => rounded(b.used) - rounded(a.used) || a.row - b.row || 0;
const busiestFirst = (cells) => cells.toSorted(byLoad);
const band = (network, used) => `band${network.bands.filter((edge) => used > edge + SAME / 2).length}`;

function endsOf(network, direction) {
  const { ends } = network.links[direction >> 1];
  return [ends[direction & 1], ends[1 - (direction & 1)]];
}

const isDown = ({ status }, { links }, direction) => links.includes(direction >> 1) || status[direction >> 1] === "down";
// A policy takes another route under some failures. A tunnel keeps its path.
const routed = (tunnel, row) => tunnel && { ...tunnel, ...tunnel.under?.[row] };
const when = (network, row) => (row ? `when ${network.scenarios[row].label} fails` : "with no failure");
