// Tables that sort by any column, fold their long tails, and show only the rows that a search finds.
const ROWS_SHOWN = 15;
const ROWS_NEVER_FOLDED = 20;
const SEQUENCE_NEVER_FOLDED = 60; // of steps or periods, whose last rows matter as much as the first

class Sheet {
  constructor(table) {
    Object.assign(this, { table, title: table.ariaLabel, unfolded: false, search: null });
    this.count = html("span", {});
    this.button = html("button", { type: "button" });
    this.foot = html("p", { class: "note screen" }, this.count, this.button);
    this.button.addEventListener("click", () => this.show({ unfolded: !this.unfolded }));
    for (const heading of findAll("th", table)) heading.addEventListener("click", () => this.sortBy(heading));
    table.after(this.foot);
    this.show({});
    table.parentNode.classList.add("ready");
  }

  // A long table comes with most of its rows packed. They are markup from igptune, with the names escaped.
  async complete() {
    const [body] = this.table.tBodies;
    if (!body.dataset.more) return;
    body.insertAdjacentHTML("beforeend", await unpack(body.dataset.more).text());
    delete body.dataset.more;
    this.show({});
  }

  // `search` has the words that were looked for, and the `test` of a row.
  show(change) {
    const { search, unfolded } = Object.assign(this, change);
    const rows = [...this.table.tBodies[0].rows];
    this.found = search ? rows.filter(search.test) : rows;
    const long = this.found.length > (this.table.matches("#periods, #rollout") ? SEQUENCE_NEVER_FOLDED : ROWS_NEVER_FOLDED);
    const shown = new Set(long && !unfolded ? this.found.slice(0, ROWS_SHOWN) : this.found);
    for (const row of rows) row.classList.toggle("folded", !shown.has(row));
    this.count.textContent = search
      ? `${this.found.length} of ${counted(rows.length, "row")} with “${search.words}”`
      : `${shown.size} of ${counted(rows.length, "row")}`;
    this.button.textContent = unfolded ? "Show fewer" : "Show all";
    this.button.hidden = !long;
    this.foot.hidden = !long && !search;
  }

  sortBy(heading) {
    const numeric = heading.classList.contains("number");
    const order = heading.getAttribute("aria-sort");
    const descending = order ? order === "ascending" : numeric;
    const compare = numeric ? (a, b) => a - b : naturally;
    const key = (cell) => (numeric ? Number(cell.dataset.value) : cell.textContent);
    const rows = [...this.table.tBodies[0].rows].map((row) => [key(row.cells[heading.cellIndex]), row]);
    rows.sort(([a], [b]) => (descending ? compare(b, a) : compare(a, b)));
    this.table.tBodies[0].replaceChildren(...rows.map(([, row]) => row));
    for (const other of findAll("th", this.table)) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    this.show({});
  }
}

const sheets = findAll(".sortable").map((table) => new Sheet(table));
