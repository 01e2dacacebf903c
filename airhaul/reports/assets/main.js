// Puts the page of one run together.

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
  const day = data.timetable && new TimetableCharts(data.timetable, network, data.tables.bases);
  plots = [chooser?.map, tracer?.map, day, chart].filter(Boolean);
  const actions = {
    routes: { route: showRoute },
    bids: { route: showRoute },
    timetable: { route: showRoute },
    legs: { route: showRoute },
    shipments: { way: showCargo },
    left: tracer ? { why: showCargo } : {},
    deadlines: { time: showCargo },
    scenarios: { name: ([name]) => draw(name) },
  };
  tables = drawTables(data.tables, actions);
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
finishPage(() => ({ tables, plots }));
