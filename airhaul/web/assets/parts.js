// What every screen uses: calls to the server, and a few controls. Names stay text nodes.
"use strict";

const STATES = {
  optimal: ["settled", "Proved optimal"],
  infeasible: ["failed", "No plan exists"],
  running: ["open", "Searching"],
  stopped: ["open", "Stopped, not proved"],
  unreadable: ["failed", "Unreadable"],
};

function apiAddress(route, query = {}) {
  const pairs = Object.entries(query).flatMap(([key, v]) => [v ?? []].flat().map((a) => [key, a]));
  return `/api/${route}?${new URLSearchParams(pairs)}`;
}

/** Ask the server, or with a `body` tell it. A refusal is thrown, with the server's words. */
async function api(route, query, body) {
  const isForm = body instanceof FormData;
  const options = body && {
    method: "POST",
    headers: isForm ? {} : { "Content-Type": "application/json" },
    body: isForm ? body : JSON.stringify(body),
  };
  const answer = await fetch(apiAddress(route, query), options).catch(() => {
    throw new Error("The server does not answer. Start airhaul web again: searches go on meanwhile.");
  });
  const isJson = answer.headers.get("Content-Type")?.includes("json");
  if (!answer.ok) throw new Error(isJson ? (await answer.json()).error : await answer.text());
  return route.includes(".") ? answer : answer.json();
}

function warn(error) {
  const box = byId("alert");
  box.hidden = !error;
  const close = element("button", { onclick: () => warn(null) }, "Dismiss");
  box.replaceChildren(element("span", {}, error?.message ?? ""), close);
}

/** A button that shows that it is at work, and reports a failure. */
function action(label, work, attributes = {}) {
  const button = element("button", { type: "button", ...attributes }, label);
  button.onclick = async () => {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    warn(null);
    await Promise.resolve().then(work).catch(warn);
    button.ariaBusy = "false";
  };
  return button;
}

/** A button that saves a file. Unlike a link, it can tell of a failure. */
function download(label, route, query) {
  return action(label, async () => {
    const answer = await api(route, query);
    const name = /filename="?([^";]+)/.exec(answer.headers.get("Content-Disposition"))[1];
    const href = URL.createObjectURL(await answer.blob());
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

const screenOf = (kind, ...names) => `#${[kind, ...names].map(encodeURIComponent).join("/")}`;
const goTo = (kind, ...names) => void (location.hash = screenOf(kind, ...names));
const hint = (text) => element("p", { class: "hint" }, text);
const labelled = (text, control) => element("label", {}, text, " ", control);
const bar = (...children) => element("div", { class: "bar" }, ...children);

function section(title, beside, ...children) {
  const header = element("header", {}, element("h2", {}, title), beside);
  return element("section", {}, header, ...children);
}

/** Each option is a text, or a value and its text. */
function choice(options, attributes = {}) {
  const pairs = options.map((one) => (Array.isArray(one) ? one : [one, one]));
  return element("select", attributes, pairs.map(([value, text]) => new Option(text, value)));
}

/** A design's "optimal" holds among its candidates only, and a loading's for its routes. */
function standing({ status, kind, standing }) {
  let [tone, words] = STATES[status];
  if (status === "optimal" && kind === "evaluated") words = "Loaded at least cost";
  if (status === "optimal" && kind === "studied") words = "Every row has ended";
  if (["designed", "scheduled"].includes(kind) && ["optimal", "stopped"].includes(status)) {
    words = standing?.split(",")[0] ?? "Best found";
    tone = words === "Best possible" ? "settled" : "open";
  }
  if (status === "optimal" && !kind) words = "Finished";
  return element("span", { class: `standing ${tone}` }, words);
}

function plainTable(headings, rows) {
  const line = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell ?? "")));
  const body = element("tbody", {}, rows.map((cells) => line("td", cells)));
  return element("table", {}, element("thead", {}, line("th", headings)), body);
}

/** The report itself, on one run or on several. */
function reportFrame(names) {
  const src = apiAddress("report.html", { name: names, show: 1 });
  return element("iframe", { src, title: "Report", sandbox: "allow-scripts allow-modals" });
}

const reportDownloads = (names) => [
  download("Download the report", "report.html", { name: names }),
  download("Download the workbook", "report.xlsx", { name: names }),
];
