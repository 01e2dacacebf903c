// Puts the page together, and redraws it for paper.

const PAPER = { width: 680, height: 400 }; // pixels; fits A4 and Letter

const data = JSON.parse(byId("data").textContent);
const network = joinNetwork(data);
const chooser = byId("map") && new RouteChooser(network);
const tracer = byId("cargo-map") && new CargoTracer(data, network);
const chart = byId("progress-chart") && new ProgressChart(data.tables.progress);
const plots = [chooser?.map, tracer?.map, chart].filter(Boolean);

function showRoute([name]) {
  chooser.choose(network.routes.find((route) => route.name === name));
  byId("network").scrollIntoView();
}

function showCargo([origin, destination]) {
  tracer.trace(origin, destination);
  byId("cargo").scrollIntoView();
}

const actions = {
  routes: { route: showRoute },
  legs: { route: showRoute },
  shipments: { way: showCargo },
  left: tracer ? { why: showCargo } : {},
  deadlines: { time: showCargo },
};
const tables = [...document.querySelectorAll("[data-table]")].map(
  (host) => new DataTable(host, data.tables[host.dataset.table], actions[host.dataset.table]),
);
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
