// A case's faults and notes beside its grid. Where airhaul must ask, the answer is a pick.
"use strict";

const CODE_PAGES = [
  ["cp1252", "Western European"],
  ["cp1250", "Central European"],
  ["cp1251", "Cyrillic"],
  ["cp1253", "Greek"],
  ["cp1254", "Turkish"],
  ["cp932", "Japanese"],
  ["cp936", "Simplified Chinese"],
  ["cp949", "Korean"],
];

/** A message's row and column in its sheet, from 0. One without a cell is at its row's start. */
function cellOf({ cell, row }) {
  if (!cell) return row ? [row - 1, 0] : null;
  const [, letters, number] = /^([A-Z]+)(\d+)/.exec(cell);
  return [number - 1, [...letters].reduce((sum, a) => 26 * sum + a.charCodeAt(0) - 64, 0) - 1];
}

/** A list that acts when one of its options is picked. */
function picker(question, options, onPick) {
  const list = choice([["", question], ...options], { "aria-label": question });
  const use = action("Use", () => list.value && onPick(list.value));
  return bar(list, use);
}

/** The question that a message asks, if any. `editor` is the case's screen. */
function questionIn(message, editor) {
  const { text, table, column } = message;
  const units = editor.outline.columns[table]?.[column] ?? [];
  if (text.includes("--decimal")) {
    const marks = [["point", "a point: 1.5"], ["comma", "a comma: 1,5"]];
    return picker("The decimal mark is…", marks, (decimal) => editor.settle("reading", { decimal }));
  }
  if (text.includes("--encoding")) {
    return picker("The file's script is…", CODE_PAGES, (encoding) => editor.settle("reading", { encoding }));
  }
  if (text.includes("--column") && column) {
    const headers = editor.headersOf(table, message.row ?? 1);
    const box = element("div");
    headers.then((own) => {
      const options = own.map((header, at) => [at, header]).filter(([, header]) => header);
      const rename = (at) => editor.setHeader(table, message.row ?? 1, Number(at), column);
      box.append(picker(`The ${column} is in the column…`, options, rename));
    }, warn);
    return box;
  }
  if (units.length && message.cell && /\bunits?\b|\btons\b/.test(text)) {
    const [, at] = cellOf(message);
    const state = (unit) => editor.stateUnit(table, at, `${column} (${unit})`);
    return picker(`The ${column} is in…`, units, state);
  }
  return null;
}

function problemList(check, editor) {
  const asked = new Set();
  const item = (kind) => (message) => {
    const place = message.table && editor.outline.columns[message.table];
    const words = place
      ? action(message.text, () => editor.reveal(message.table, cellOf(message)), { class: "link" })
      : message.text;
    const key = /--decimal|--encoding/.exec(message.text)?.[0] ?? `${message.table} ${message.column}`;
    const question = asked.has(key) ? null : questionIn(message, editor);
    if (question) asked.add(key);
    return element("li", { class: kind }, words, question);
  };
  const faults = [...check.faults, ...(check.obstacle ? [{ text: check.obstacle }] : [])];
  const count = check.faultCount + Boolean(check.obstacle);
  const listed = check.faultCount > check.faults.length ? `, of which the first ${check.faults.length}` : "";
  const tone = count ? "failed" : "settled";
  return [
    element("p", {}, element("span", { class: `standing ${tone}` }, count ? plural(count, "problem") + listed : "No problems")),
    hint(check.summary.join(" ")),
    element("ul", {}, faults.map(item("fault")), check.notes.map(item("note"))),
  ];
}
