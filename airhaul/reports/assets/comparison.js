// Puts the page of a comparison together: the chart of savings, and the map of a difference.

const CHANGE_STYLES = {
  added: { color: "#12805c", width: 3.5 },
  dropped: { color: "#b42318", width: 3, dash: "7px,4px" },
};

/** A bar for each row's saving, labelled with its changes. A review's stand side by side. */
class SavingChart {
  constructor({ rows, isReview, currency }) {
    this.host = byId("saving-chart");
    this.rows = rows.slice(1).filter((row) => row.saving !== null);
    this.upright = isReview;
    this.title = plotText(`Saving against ${rows[0].name}${currency ? ` (${currency})` : ""}`);
    byId("saving").hidden = !this.rows.length;
    this.resize();
  }

  resize(size) {
    if (!this.rows.length) return;
    const [along, across] = this.upright ? ["x", "y"] : ["y", "x"];
    const each = (value) => this.rows.map(value);
    const decimals = Math.max(...each((row) => Math.abs(row.saving))) < 100 ? 2 : 0;
    const bars = {
      type: "bar",
      orientation: this.upright ? "v" : "h",
      [along]: each((row) => plotText(row.name)),
      [across]: each((row) => row.saving),
      text: each((row) =>
        [formatNumber(row.saving, decimals), plural(row.changes, "change")].join(
          this.upright ? "<br>" : ", ",
        ),
      ),
      textposition: "outside",
      cliponaxis: false,
      hoverinfo: "skip",
      marker: {
        color: each((row) => (row.saving < 0 ? "#c2570c" : "#14568c")),
        opacity: each((row) => (row.isProved ? 1 : 0.4)),
      },
    };
    const [low, high] = [Math.min(0, ...bars[across]), Math.max(0, ...bars[across])];
    const room = 0.22 * (high - low || 1);
    const layout = {
      width: size?.width ?? this.host.clientWidth,
      height: this.upright ? 340 : 90 + 28 * this.rows.length,
      [`${along}axis`]: {
        type: "category",
        title: { text: this.upright ? "Changes allowed" : "" },
        autorange: this.upright || "reversed",
        automargin: true,
      },
      [`${across}axis`]: {
        title: { text: this.title, standoff: 12 },
        range: [low - room * (low < 0), high + room * (high > 0 || bars[across].includes(0))],
        gridcolor: "#e8ecef",
        tickformat: ",.8~r",
        automargin: true,
      },
      margin: { l: 20, r: 20, t: 10, b: 40 },
      font: { ...PLOT_FONT, color: INK },
    };
    Plotly.react(this.host, [bars], layout, { staticPlot: true });
  }
}

/** The routes of `row` that `other` flies less often, each with how many flights it has more. */
function beyond(row, other) {
  const spare = new Map();
  for (const { same, flights } of other.routes) spare.set(same, (spare.get(same) ?? 0) + flights);
  return row.routes.flatMap((route) => {
    const paired = Math.min(route.flights, spare.get(route.same) ?? 0);
    spare.set(route.same, (spare.get(route.same) ?? 0) - paired);
    return route.flights > paired ? [{ ...route, flights: route.flights - paired }] : [];
  });
}

class DifferenceMap extends NetworkMap {
  overviewTraces() {
    const { legs, kept, map } = this.network;
    return [
      lineTrace("kept", kept, { color: "#b4c0ca", width: 1.5 }),
      ...Object.entries(CHANGE_STYLES).flatMap(([change, line]) => {
        const own = legs.filter((leg) => leg.route.change === change);
        const arrow = { symbol: "arrow", size: 12, color: line.color };
        return [lineTrace(change, own, line), markTrace("arrows", own, MIDDLE + 3, map, arrow)];
      }),
    ];
  }
}

function drawDifference() {
  const [before, after] = ["before", "after"].map((id) => data.rows[byId(id).value]);
  const bases = data.bases.map((name, i) => {
    return { name, x: data.map.x[i], y: data.map.y[i], size: 6, story: [name] };
  });
  const marked = (change, routes) => routes.map((route) => ({ ...route, change }));
  const added = beyond(after, before);
  const changes = [...marked("added", added), ...marked("dropped", beyond(before, after))];
  const network = joinRoutes(data.map, bases, changes);
  network.kept = joinRoutes(data.map, bases, beyond(after, { routes: added })).pairs;
  const { map } = new RouteChooser(network, DifferenceMap);
  if (!changes.length) byId("route-list").append(element("li", {}, "The flights are the same."));
  plots = [chart, map];
}

const data = JSON.parse(byId("data").textContent);
const chart = new SavingChart(data);
const tables = drawTables(data.tables);
let plots = [chart];
if (byId("map")) {
  const planned = data.rows.filter((row) => row.routes);
  for (const [id, chosen] of Object.entries({ before: planned[0], after: data.rows[data.shown] })) {
    const options = planned.map((row) => new Option(row.name, data.rows.indexOf(row)));
    byId(id).append(...options);
    byId(id).value = data.rows.indexOf(chosen);
    byId(id).addEventListener("change", drawDifference);
  }
  drawDifference();
}
finishPage(() => ({ tables, plots }));
