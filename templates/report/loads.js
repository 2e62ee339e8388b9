// Looks up what igptune computed. A `row` is a scenario's position, or WORST.
// Link number i has the directions 2i and 2i + 1.
const WORST = -1;
const SAME = 1e-10;

class Loads {
  constructor(network, side) {
    Object.assign(this, { network, side });
    this.normal = side.load.map((load, direction) => this.cell(0, direction, load));
    this.worst = [...this.normal];
    this.peaks = network.scenarios.map((_, row) => {
      let peak = 0;
      this.under(row).forEach((cell, direction) => {
        peak = Math.max(peak, cell.used);
        const worst = this.worst[direction];
        const worse = cell.capacity < Infinity ? cell.used > worst.used + SAME : cell.load > worst.load;
        if (row < network.asked && worse) this.worst[direction] = cell;
      });
      return peak;
    });
  }

  // `row` is the scenario that this load comes from, and `routes` one with the same demands.
  cell(row, direction, load, routes = row) {
    const capacity = this.network.scenarios[row].capacity[direction] ?? this.network.capacity[direction] ?? Infinity;
    return { row, routes, direction, load, capacity, used: load / capacity };
  }

  under(row) {
    if (row === WORST) return this.worst;
    const cells = [...this.normal];
    for (const direction of Object.keys(this.network.scenarios[row].capacity).map(Number)) {
      cells[direction] = this.cell(row, direction, this.side.load[direction], 0);
    }
    const [directions, loads] = this.side.moved[row];
    directions.forEach((direction, at) => (cells[direction] = this.cell(row, direction, loads[at])));
    return cells;
  }

  demands({ routes, direction }) {
    return this.side.demands[`${routes} ${direction}`];
  }
}

const rounded = (used) => Math.round(used / SAME) * SAME;
// Among equals the first scenario wins, as in the verdict.
const busiestFirst = (cells) => [...cells].sort((a, b) => rounded(b.used) - rounded(a.used) || a.row - b.row || 0);
const band = (network, used) => `band${network.bands.filter((edge) => used > edge + SAME / 2).length}`;

function endsOf(network, direction) {
  const { ends } = network.links[direction >> 1];
  return [ends[direction & 1], ends[1 - (direction & 1)]];
}

const isDown = ({ status }, { links }, direction) => links.includes(direction >> 1) || status[direction >> 1] === "down";
// A policy takes another route under some failures. A tunnel keeps its path.
const routed = (tunnel, row) => tunnel && { ...tunnel, ...tunnel.under?.[row] };
const when = (network, row) => (row ? `when ${network.scenarios[row].label} fails` : "with no failure");
