// Puts the page together, and redraws it for paper.

const PAPER = { width: 680, height: 400 }; // pixels; fits A4 and Letter

const whole = JSON.parse(byId("data").textContent);
const chart = byId("progress-chart") && new ProgressChart(whole.tables.progress);
let network, chooser, tracer, tables, plots;

/** The data with only one scenario's rows, in the tables that have rows for each. */
function inScenario(name) {
  const isOwn = (row) => row.at(-1) === name;
  const isStacked = ({ columns }) => columns.at(-1).key === "scenario";
  const own = (table) => ({
    columns: table.columns.slice(0, -1),
    rows: table.rows.filter(isOwn).map((row) => row.slice(0, -1)),
  });
  const each = Object.entries(whole.tables).map(([key, a]) => [key, isStacked(a) ? own(a) : a]);
  const ways = whole.ways.filter((_, i) => isOwn(whole.tables.shipments.rows[i]));
  return { ...whole, tables: Object.fromEntries(each), ways };
}

function draw(scenario) {
  const data = scenario ? inScenario(scenario) : whole;
  if (scenario) byId("scenario").value = scenario;
  for (const label of document.querySelectorAll("h2 .scenario")) {
    label.textContent = scenario ? `: ${scenario}` : "";
  }
  network = joinNetwork(data);
  chooser = byId("map") && new RouteChooser(network);
  tracer = byId("cargo-map") && new CargoTracer(data, network);
  plots = [chooser?.map, tracer?.map, chart].filter(Boolean);
  const actions = {
    routes: { route: showRoute },
    legs: { route: showRoute },
    shipments: { way: showCargo },
    left: tracer ? { why: showCargo } : {},
    deadlines: { time: showCargo },
    scenarios: { name: ([name]) => draw(name) },
  };
  tables = [...document.querySelectorAll("[data-table]")].map(
    (host) => new DataTable(host, data.tables[host.dataset.table], actions[host.dataset.table]),
  );
}

function showRoute([name]) {
  chooser.choose(network.routes.find((route) => route.name === name));
  byId("network").scrollIntoView();
}

function showCargo([origin, destination]) {
  tracer.trace(origin, destination);
  byId("cargo").scrollIntoView();
}

draw(byId("scenario")?.value);
byId("scenario")?.addEventListener("change", ({ target }) => draw(target.value));
for (const chip of document.querySelectorAll("#answer [data-route]")) {
  chip.addEventListener("click", () => showRoute([network.routes[chip.dataset.route].name]));
}

let printing = false;

function setPrinting(on) {
  printing = on;
  for (const table of tables) table.setPrinting(on);
  for (const plot of plots) plot.resize(on ? PAPER : null);
}

addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));

// Plots follow the page's width, which also changes when a scroll bar appears.
let drawnWidth = document.querySelector("main").clientWidth;
new ResizeObserver(([{ target }]) => {
  if (printing || target.clientWidth < 200 || target.clientWidth === drawnWidth) return;
  drawnWidth = target.clientWidth;
  for (const plot of plots) plot.resize();
}).observe(document.querySelector("main"));

document.body.classList.add("ready");
