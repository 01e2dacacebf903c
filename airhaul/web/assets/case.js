// The screen of a case: what can be run on it, its tables with their problems, and its map.
"use strict";

const CHECK_DELAY = 300; // milliseconds after the last edit
const COMMANDS = [
  ["solve", "Solve", (check) => check.network.routes.length, "It needs routes to choose among"],
  ["design", "Design", () => true],
  ["schedule", "Schedule", (check) => check.hasPeriod && check.network.routes.length, "It needs routes, and a period in the settings"],
  ["review", "Review today's network", (check) => check.hasToday, "It needs current_flights in the routes"],
  ["whatif", "What-ifs", (check) => check.hasWhatifs, "It needs the table whatifs"],
  ["evaluate", "Load as it is", (check) => check.network.routes.length, "It needs routes"],
];
const NUMBER_OPTIONS = [
  ["time_limit", "Time limit, s", "none; a design 60"],
  ["max_changes", "Most changes", "any; a review 3"],
  ["max_legs", "Most legs of a new route", "8"],
  ["seed", "Seed", "0"],
  ["workers", "Workers", "as needed"],
];

class CaseEditor {
  constructor(outline, runs) {
    Object.assign(this, { outline, name: outline.name, sent: Promise.resolve(), checks: 0 });
    this.buttons = COMMANDS.map(([command, label], i) =>
      action(label, () => this.start(command), { class: i ? undefined : "primary" }),
    );
    this.options = this.optionsForm();
    this.tabs = element("div", { class: "tabs" });
    this.saving = bar();
    this.gridHost = element("div", { class: "grid" });
    this.problems = element("div", { class: "problems", "aria-live": "polite" }, hint("Checking…"));
    this.newColumn = choice([], { "aria-label": "Column to add" });
    const tools = bar(
      action("Undo", () => this.sheet.undo()),
      action("Redo", () => this.sheet.redo()),
      action("Insert row", () => this.sheet.insertRow()),
      action("Delete rows", () => this.sheet.deleteRows()),
      this.newColumn,
      action("Add column", () => this.sheet.write(0, this.sheet.width - 1, [[this.newColumn.value]])),
    );
    this.drawing = new RouteDrawing(this, runs);
    const editor = outline.tables.length
      ? element("div", {}, this.tabs, this.gridHost, tools)
      : hint("This file has no tables that can be shown. A .dow file can be solved as it is.");
    const title = element("h1", {}, this.name === "." ? "This folder's case" : this.name);
    this.elements = [
      element("section", { class: "lead" }, title, bar(this.buttons, download("Download the case", "case.xlsx", { name: this.name })), this.options),
      section("Tables", this.saving, element("div", { class: "editing" }, editor, this.problems)),
      this.drawing.element,
    ];
  }

  optionsForm() {
    const { prices, cluster } = this.outline;
    const number = ([name, label, placeholder]) =>
      labelled(label, element("input", { name, type: "number", min: 0, placeholder }));
    const tick = (name, label) => element("label", {}, element("input", { name, type: "checkbox" }), ` ${label}`);
    const fields = bar(
      NUMBER_OPTIONS.map(number),
      prices.length ? labelled("Price function", choice([["", "none"], ...prices], { name: "price" })) : null,
      tick("design", "Studies design new routes too"),
      cluster ? tick("cluster", `Run on ${cluster}`) : null,
    );
    return element("details", {}, element("summary", {}, "Options"), fields);
  }

  async start(command) {
    const given = { command };
    for (const { name, type, value, checked } of this.options.querySelectorAll("[name]")) {
      given[name] = type === "checkbox" ? checked : value === "" ? null : type === "number" ? Number(value) : value;
    }
    if (command === "review") given.max_changes ??= 3;
    await this.sent;
    goTo("run", (await api("start", { name: this.name }, given)).name);
  }

  async begin() {
    this.drawSaving();
    const checked = this.check();
    if (this.outline.tables.length) await this.open(this.outline.tables[0]).catch(warn);
    await checked;
  }

  drawTabs() {
    const { tables, edited, columns } = this.outline;
    const tab = (table) =>
      action(table + (edited.includes(table) ? " •" : ""), () => this.open(table), {
        "aria-pressed": table === this.table,
        class: this.faults?.some((fault) => fault.table === table) ? "faulty" : tables.includes(table) ? "" : "absent",
        title: tables.includes(table) ? undefined : "The case has no such table yet",
        "data-table": table,
      });
    const focused = this.tabs.contains(document.activeElement) && document.activeElement.dataset.table;
    this.tabs.replaceChildren(...Object.keys(columns).map(tab));
    if (focused) this.tabs.querySelector(`[data-table=${focused}]`).focus();
  }

  drawSaving() {
    const { edited, canSave } = this.outline;
    const words = canSave ? "Your files are unchanged until you save." : "Your own file is never overwritten.";
    this.saving.replaceChildren(
      ...(edited.length
        ? [
            hint(`Edited. ${words}`),
            ...(canSave ? [action("Save", () => this.settle("save"), { class: "primary" })] : []),
            action("Save a copy", () => this.settle("copy"), { class: canSave ? undefined : "primary" }),
            action("Discard edits", () => confirm("Discard all unsaved edits?") && this.settle("discard")),
          ]
        : [hint("Type in a cell, or paste from a spreadsheet.")]),
    );
  }

  async settle(what, body = {}) {
    await this.sent;
    const { name } = await api(`draft/${what}`, { name: this.name }, body);
    if (name !== this.name) return goTo("case", name);
    this.outline = await api("case", { name });
    this.drawSaving();
    await Promise.all([this.check(), this.open(this.table ?? this.outline.tables[0])]);
  }

  async open(table) {
    await this.sent;
    this.table = table;
    this.drawTabs();
    const loaded = await api("sheet", { name: this.name, table });
    if (this.table !== table) return;
    this.sheet?.grid.destroy();
    const host = element("div", { "aria-label": `The table ${table}` });
    this.gridHost.replaceChildren(host);
    this.sheet = new Sheet(host, loaded.rows, (edit) => this.send(table, loaded, edit));
    this.newColumn.replaceChildren(...Object.keys(this.outline.columns[table]).map((name) => new Option(name)));
    await this.sheet.ready;
    this.markFaults();
  }

  /** Edits go one at a time. After a refusal the table is read again, and later ones are dropped. */
  send(table, loaded, edit) {
    this.sent = this.sent.then(async () => {
      if (loaded.isStale) return;
      try {
        const answer = await api("sheet", { name: this.name, table }, { ...edit, version: loaded.version });
        loaded.version = answer.version;
        Object.assign(this.outline, answer);
        this.drawSaving();
        clearTimeout(this.timer);
        this.timer = setTimeout(() => this.check().catch(warn), CHECK_DELAY);
      } catch (error) {
        loaded.isStale = true;
        warn(error);
        setTimeout(() => this.open(table).catch(warn));
      }
    });
  }

  async check() {
    const turn = ++this.checks;
    const check = await api("check", { name: this.name });
    if (turn !== this.checks || !this.problems.isConnected) return;
    this.faults = check.faults;
    this.problems.replaceChildren(...problemList(check, this));
    COMMANDS.forEach(([, , isPossible, why], i) => {
      const cause = !check.network ? "Correct the problems first" : isPossible(check) ? "" : why;
      Object.assign(this.buttons[i], { disabled: Boolean(cause), title: cause });
    });
    this.drawTabs();
    this.markFaults();
    this.drawing.show(check);
  }

  markFaults() {
    const own = (this.faults ?? []).filter((fault) => fault.table === this.table && cellOf(fault));
    this.sheet?.ready.then(() => this.sheet.mark(new Map(own.map((fault) => [cellOf(fault).join(), fault.text]))));
  }

  async reveal(table, cell) {
    if (table !== this.table) await this.open(table);
    if (cell) await this.sheet.select(...cell);
  }

  async headersOf(table, row) {
    const rows = table === this.table && this.sheet ? this.sheet.rows : (await api("sheet", { name: this.name, table })).rows;
    return rows[row - 1] ?? [];
  }

  async setHeader(table, row, column, header) {
    await this.reveal(table, [row - 1, column]);
    await this.sheet.write(row - 1, column, [[header]]);
  }

  async stateUnit(table, column, header) {
    const { top } = (await api("sheet", { name: this.name, table })).places;
    await this.setHeader(table, top + 1, column, header);
  }

  /** Add a row to a table, by airhaul's names for its columns. */
  async addRecord(table, record) {
    await this.reveal(table);
    const places = (await api("sheet", { name: this.name, table })).places;
    const row = [];
    for (const [column, value] of Object.entries(record)) {
      if (!value) continue;
      if (!(column in places.columns)) {
        places.columns[column] = this.sheet.width - 1;
        await this.sheet.write(places.top, places.columns[column], [[column]]);
      }
      row[places.columns[column]] = value;
    }
    await this.sheet.write(this.sheet.rows.length, 0, [Array.from(row, (cell) => cell ?? "")]);
    await this.sheet.select(this.sheet.rows.length - 1, 0);
    this.gridHost.scrollIntoView({ block: "nearest" });
  }
}

async function caseScreen(show, name) {
  const [outline, home] = await Promise.all([api("case", { name }), api("home")]);
  const planned = home.runs.filter((run) => run.cost).map((run) => run.name);
  const editor = new CaseEditor(outline, planned);
  if (!show(name, ...editor.elements)) return;
  onresize = () => editor.drawing.resize();
  await editor.begin();
}
