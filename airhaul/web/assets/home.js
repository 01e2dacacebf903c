// The opening screen: ways to start, and the folder's cases and runs. And a comparison of runs.
"use strict";

const KINDS = { solved: "Solve", designed: "Design", evaluated: "Loading", studied: "Study" };

function dropZone() {
  const send = async (files) => {
    const form = new FormData();
    for (const file of files) form.append("files", file);
    goTo("case", (await api("upload", {}, form)).name);
  };
  const input = element("input", { type: "file", multiple: "", hidden: "" });
  input.onchange = () => send(input.files).catch(warn);
  const zone = element(
    "button",
    { class: "card drop", onclick: () => input.click() },
    element("b", {}, "Your own case"),
    element("span", {}, "Drop a workbook or CSV files here, or choose them"),
  );
  const over = (is) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", is);
  };
  const screen = byId("screen");
  [screen.ondragover, screen.ondragleave] = [over(true), over(false)];
  screen.ondrop = (event) => {
    over(false)(event);
    send(event.dataTransfer.files).catch(warn);
  };
  return [zone, input];
}

function runTable(runs, picked, onPick) {
  const tick = ({ name }) => {
    const onchange = ({ target }) => onPick(target.checked ? picked.add(name) : picked.delete(name));
    return element("input", { type: "checkbox", "aria-label": `Compare ${name}`, onchange });
  };
  const rows = runs.map((run) => [
    tick(run),
    element("a", { href: screenOf("run", run.name) }, run.name.replace(/^cluster:/, "")),
    KINDS[run.kind],
    standing(run),
    run.status === "unreadable" ? run.reason : run.cost,
  ]);
  return plainTable(["Compare", "Run", "Kind", "Standing", "Cost"], rows);
}

async function homeScreen(show) {
  const home = await api("home");
  const example = ([name, about]) =>
    action(
      [element("b", {}, name), element("span", {}, about)],
      async () => goTo("case", (await api("example", {}, { example: name })).name),
      { class: "card" },
    );
  const link = (name) => element("a", { href: screenOf("case", name) }, name === "." ? home.folder : name);
  const picked = new Set();
  const compare = action("Compare", () => goTo("compare", ...picked), { disabled: "" });
  const onPick = () => (compare.disabled = picked.size < 2);
  const remote = element("div", {}, hint(`Asking ${home.cluster} for its runs.`));
  show(
    home.folder,
    section(
      "Start",
      hint("Open a copy of an example, or bring your own tables."),
      element("div", { class: "cards" }, Object.entries(home.examples).map(example), dropZone()),
    ),
    section(
      "Cases",
      null,
      home.cases.length
        ? element("ul", { class: "cases" }, home.cases.map((name) => element("li", {}, link(name))))
        : hint("This folder has no case yet. Choose an example above, or drop in a workbook."),
    ),
    section(
      "Runs",
      home.runs.length || home.cluster ? [hint("Tick two or more to compare them with the first."), compare] : null,
      home.runs.length
        ? runTable(home.runs, picked, onPick)
        : hint("Nothing has been run yet. Open a case and choose Solve."),
    ),
    home.cluster && section("Runs on the cluster", null, remote),
  );
  if (!home.cluster) return;
  api("cluster").then(
    ({ runs }) =>
      remote.replaceChildren(
        runs.length ? runTable(runs, picked, onPick) : hint("None yet. A case's options can send one."),
      ),
    (error) => remote.replaceChildren(hint(error.message)),
  );
}

async function compareScreen(show, ...names) {
  show("Comparison", section("Comparison", bar(reportDownloads(names)), reportFrame(names)));
}
