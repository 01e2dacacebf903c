// One table of a case as a spreadsheet shows it, header and all. Every edit replaces some rows.
"use strict";

const SPARE_ROWS = 3;
const FEW_ROWS = 200; // more than this are drawn afresh, and not one by one

const columnLetters = (at) => (at < 0 ? "" : columnLetters(Math.floor(at / 26) - 1) + String.fromCharCode(65 + (at % 26)));

/** The cells of text from a spreadsheet's clipboard: tabs between them, and quotes where needed. */
function pastedRows(text) {
  const rows = [[]];
  const cells = /(?:"((?:[^"]|"")*)"(?=\t|\n|$)|([^\t\n]*))(\t|\n|$)/g;
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(cells)) {
    rows.at(-1).push(plain ?? quoted.replaceAll('""', '"'));
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

class Sheet {
  /** `send` takes an edit to the server. */
  constructor(host, rows, send) {
    Object.assign(this, { rows, send, done: [], undone: [], marks: new Map() });
    this.width = rows.reduce((most, row) => Math.max(most, row.length), 0) + 1;
    this.grid = new Tabulator(host, {
      data: this.records(),
      columns: this.columns(),
      height: 400,
      rowHeight: 27,
      rowHeader: { field: "id", width: 62, hozAlign: "right", frozen: true, headerSort: false, editor: false, resizable: false },
      rowFormatter: (row) => row.getElement().classList.toggle("headers", row.getIndex() === 1),
      selectableRange: 1,
      selectableRangeColumns: true,
      selectableRangeRows: true,
      editTriggerEvent: "dblclick",
      keybindings: { navNext: false, navPrev: false }, // so that Tab leaves the grid
    });
    this.ready = new Promise((resolve) => this.grid.on("tableBuilt", resolve));
    this.grid.on("cellEdited", (cell) => this.write(...this.placeOf(cell), [[cell.getValue()]]));
    host.addEventListener("keydown", (event) => this.onKey(event));
    host.addEventListener("copy", (event) => this.onCopy(event));
    host.addEventListener("paste", (event) => this.onPaste(event));
  }

  record(at) {
    const record = { id: at + 1 };
    for (let column = 0; column < this.width; column++) record[`c${column}`] = this.rows[at]?.[column] ?? "";
    return record;
  }

  records() {
    return Array.from({ length: this.rows.length + SPARE_ROWS }, (_, at) => this.record(at));
  }

  columns() {
    const formatter = (cell) => {
      const mark = this.marks.get(this.placeOf(cell).join());
      cell.getElement().classList.toggle("faulty", Boolean(mark));
      cell.getElement().title = mark ?? "";
      return element("span", {}, cell.getValue());
    };
    return Array.from({ length: this.width }, (_, at) => {
      const longest = Math.max(8, ...this.rows.slice(0, 50).map((row) => row[at]?.length ?? 0));
      const look = { width: Math.min(8 * longest + 22, 320), headerSort: false, headerHozAlign: "center" };
      return { title: columnLetters(at), field: `c${at}`, editor: "input", formatter, ...look };
    });
  }

  placeOf(cell) {
    return [cell.getRow().getIndex() - 1, Number(cell.getField().slice(1))];
  }

  selection() {
    const [range] = this.grid.getRanges();
    const [left, right] = [range.getLeftEdge(), range.getRightEdge()].map((at) => Math.max(at - 1, 0));
    return { top: range.getTopEdge(), bottom: range.getBottomEdge(), left, right };
  }

  /** Put `block` into the cells from this one on. */
  write(top, left, block) {
    const rows = block.map((cells, i) => {
      const old = this.rows[top + i] ?? [];
      const length = Math.max(old.length, left + cells.length);
      return Array.from({ length }, (_, at) => cells[at - left] ?? old[at] ?? "");
    });
    return this.splice(top, rows.length, rows);
  }

  splice(start, count, rows) {
    this.undone = [];
    return this.apply({ start, count, rows }, this.done);
  }

  undo() {
    if (this.done.length) return this.apply(this.done.pop(), this.undone);
  }

  redo() {
    if (this.undone.length) return this.apply(this.undone.pop(), this.done);
  }

  /** Make an edit, and add its reverse to `history`. */
  async apply({ start, count, rows }, history) {
    const length = this.rows.length;
    const filled = [...Array.from({ length: Math.max(start - length, 0) }, () => []), ...rows];
    start = Math.min(start, length);
    const old = this.rows.slice(start, start + count);
    this.rows = this.rows.slice(0, start).concat(filled, this.rows.slice(start + count));
    history.push({ start, count: filled.length, rows: old });
    this.send({ start, count: old.length, rows: filled });
    const width = filled.reduce((most, row) => Math.max(most, row.length + 1), this.width);
    const grew = this.rows.length - length;
    const isSmall = filled.length < FEW_ROWS && (!grew || (grew > 0 && start + old.length === length));
    if (isSmall && width === this.width) {
      const more = Array.from({ length: grew }, (_, i) => this.record(length + SPARE_ROWS + i));
      if (grew) await this.grid.addData(more);
      return filled.length && this.grid.updateData(filled.map((_, i) => this.record(start + i)));
    }
    const { left } = this.selection();
    const isWider = width > this.width;
    this.width = width;
    if (isWider) this.grid.setColumns(this.columns());
    await this.grid.replaceData(this.records());
    await this.select(start, left);
  }

  insertRow() {
    return this.splice(Math.max(this.selection().top, 1), 0, [[]]);
  }

  deleteRows() {
    const { top, bottom } = this.selection();
    return this.splice(top, bottom - top + 1, []);
  }

  async select(row, column) {
    const own = this.grid.getRow(Math.min(row, this.rows.length) + 1);
    await own.scrollTo("center", false).catch(() => {});
    const cell = own.getCell(`c${Math.min(column, this.width - 1)}`);
    this.grid.getRanges()[0].setBounds(cell, cell);
    this.grid.rowManager.element.focus({ preventScroll: true });
  }

  /** `marks` has the words on each faulty cell, by its row and column. */
  mark(marks) {
    const rows = new Set([...this.marks.keys(), ...marks.keys()].map((key) => parseInt(key) + 1));
    this.marks = marks;
    if (this.grid.element.querySelector("input")) return; // a cell is being edited
    for (const row of rows) this.grid.getRow(row)?.reformat?.();
  }

  onKey(event) {
    if (event.target.tagName === "INPUT") return;
    const key = event.key.toLowerCase();
    const { top, bottom, left, right } = this.selection();
    if (event.ctrlKey || event.metaKey) {
      if (key !== "z" && key !== "y") return;
      key === "y" || event.shiftKey ? this.redo() : this.undo();
    } else if (key === "delete" || key === "backspace") {
      const blank = Array(right - left + 1).fill("");
      this.write(top, left, Array(Math.max(Math.min(bottom + 1, this.rows.length) - top, 0)).fill(blank));
    } else if (key.length === 1 || key === "f2") {
      this.grid.getRow(top + 1).getCell(`c${left}`).edit();
      if (key !== "f2") return this.grid.element.querySelector("input")?.select();
    } else return;
    event.preventDefault();
  }

  onCopy(event) {
    if (event.target.tagName === "INPUT") return;
    const { top, bottom, left, right } = this.selection();
    const quoted = (cell) => (/[\t\n"]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const lines = this.rows.slice(top, bottom + 1).map((row) => row.slice(left, right + 1).map(quoted).join("\t"));
    event.clipboardData.setData("text/plain", lines.join("\n"));
    event.preventDefault();
  }

  onPaste(event) {
    if (event.target.tagName === "INPUT") return;
    event.preventDefault();
    const { top, left } = this.selection();
    this.write(top, left, pastedRows(event.clipboardData.getData("text/plain")));
  }
}
