// A table that sorts and filters. It draws one page of rows, so its size does not slow it.

const PAGE_ROWS = 20;
const PRINTED_ROWS = 500;
const collator = new Intl.Collator("en", { numeric: true });
const isText = (column) => column.kind === "text" || column.kind === "state";

/** Text is matched by any part; "=WRB" is the whole cell. */
function textFilter(typed) {
  const part = typed.toLowerCase();
  const whole = part.length > 1 && part.startsWith("=") ? part.slice(1) : null;
  return (value) => {
    const text = (value ?? "").toLowerCase();
    return text === whole || text.includes(part);
  };
}

/** Numbers are matched as they are shown, by "> 100", "<= 5" or "12". Null if `typed` is neither. */
function numberFilter(typed, column) {
  const parts = /^(<=|>=|<|>|=)?(-?(?:\d+\.?\d*|\.\d+))$/.exec(typed.replace(/[\s,%]/g, ""));
  if (!parts) return null;
  const limit = Number(parts[2]);
  const holds = {
    "<": (shown) => shown < limit,
    "<=": (shown) => shown <= limit,
    ">": (shown) => shown > limit,
    ">=": (shown) => shown >= limit,
    "=": (shown) => shown === limit,
  }[parts[1] ?? "="];
  return (value) =>
    value !== null && holds(Number(formatCell(value, column).replace(/[<,%]/g, "")));
}

class DataTable {
  /** `actions` maps a column's key to what a click on one of its cells does with the row. */
  constructor(host, table, actions = {}) {
    Object.assign(this, { table, actions, page: 0, order: null, printing: false });
    this.sorted = this.shown = table.rows;
    this.headings = table.columns.map((column, i) => this.heading(column, i));
    this.filters = table.columns.map((column) => this.filterBox(column));
    this.body = element("tbody");
    this.count = element("span", { class: "count", role: "status" });
    this.back = element("button", { onclick: () => this.turn(-1) }, "Previous");
    this.forward = element("button", { onclick: () => this.turn(1) }, "Next");
    this.pager = element("span", { class: "pager" }, this.back, this.forward);
    const filters = this.filters.map((box) => element("td", {}, box));
    const head = element(
      "thead",
      {},
      element("tr", {}, this.headings),
      element("tr", { class: "filters" }, filters),
    );
    host.replaceChildren(
      element("div", { class: "scroller" }, element("table", {}, head, this.body)),
      element("div", { class: "table-foot" }, this.count, this.pager),
    );
    this.draw();
  }

  heading(column, index) {
    const unit = column.unit && [" ", element("small", {}, `(${column.unit})`)];
    const sorter = element("button", { onclick: () => this.sort(index) }, column.title, unit);
    const attributes = { scope: "col", class: column.kind, title: column.meaning || undefined };
    return element("th", attributes, sorter);
  }

  filterBox(column) {
    const attributes = { "aria-label": `Filter by ${column.title}`, oninput: () => this.filter() };
    if (column.kind === "state") {
      const choices = ["full", "underused"].map((state) => new Option(state));
      return element("select", attributes, new Option("any", ""), choices);
    }
    const placeholder = isText(column) ? "filter" : "> 0";
    return element("input", { ...attributes, type: "text", size: 1, placeholder });
  }

  /** Text starts from A and numbers from the largest. A second click turns the order round. */
  sort(index) {
    const text = isText(this.table.columns[index]);
    const sign = this.order?.index === index ? -this.order.sign : text ? 1 : -1;
    const compare = text ? collator.compare : (a, b) => a - b;
    this.order = { index, sign };
    this.sorted = [...this.sorted].sort(({ [index]: a }, { [index]: b }) =>
      a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b),
    );
    for (const heading of this.headings) heading.removeAttribute("aria-sort");
    this.headings[index].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.filter();
  }

  filter() {
    this.shown = this.sorted;
    this.table.columns.forEach((column, i) => {
      const typed = this.filters[i].value.trim();
      const passes = isText(column) ? textFilter(typed) : numberFilter(typed, column);
      this.filters[i].setAttribute("aria-invalid", String(Boolean(typed) && !passes));
      if (typed && passes) this.shown = this.shown.filter((row) => passes(row[i]));
    });
    this.page = 0;
    this.draw();
  }

  turn(pages) {
    this.page += pages;
    this.draw();
  }

  setPrinting(printing) {
    this.printing = printing;
    this.draw();
  }

  draw() {
    const printed = this.shown.length > PRINTED_ROWS ? 2 * PAGE_ROWS : PRINTED_ROWS;
    const first = this.printing ? 0 : this.page * PAGE_ROWS;
    const rows = this.shown.slice(first, first + (this.printing ? printed : PAGE_ROWS));
    this.body.replaceChildren(...rows.map((row) => this.drawRow(row)));
    this.count.textContent = this.describe(first, rows.length);
    this.back.disabled = first === 0;
    this.forward.disabled = first + rows.length === this.shown.length;
    this.pager.hidden = this.shown.length <= PAGE_ROWS;
  }

  describe(first, drawn) {
    const matching = this.shown.length;
    let text = plural(matching, "row");
    if (drawn < matching) {
      text = `${formatNumber(first + 1, 0)} to ${formatNumber(first + drawn, 0)} of ${text}`;
    }
    if (matching < this.table.rows.length) {
      const filters = this.table.columns
        .map((column, i) => this.filters[i].value && `${column.title}: ${this.filters[i].value}`)
        .filter(Boolean);
      text += `, filtered from ${formatNumber(this.table.rows.length, 0)} (${filters.join("; ")})`;
    }
    return this.printing && drawn < matching ? `${text}. The workbook has them all.` : text;
  }

  drawRow(row) {
    const { columns } = this.table;
    const state = row[columns.findIndex((column) => column.kind === "state")] ?? "";
    const cells = columns.map((column, i) => {
      const text = formatCell(row[i], column);
      const action = this.actions[column.key];
      let content = text;
      if (column.kind === "state") content = badge(text);
      else if (column.kind === "use" && text)
        content = [meter(row[i], state), element("span", {}, text)];
      else if (action)
        content = element("button", { class: "link", onclick: () => action(row) }, text);
      return element("td", { class: `${column.kind} ${column.key}` }, content);
    });
    return element("tr", { class: state }, cells);
  }
}
