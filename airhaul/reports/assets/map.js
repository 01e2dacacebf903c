// A map of the bases and routes, on which some legs can be picked out.

// Hues from Paul Tol's "muted" and "vibrant" schemes. They repeat, so routes are named as well.
const ROUTE_COLOURS = [
  "#0077bb",
  "#ee7733",
  "#117733",
  "#aa4499",
  "#332288",
  "#44aa99",
  "#999933",
  "#882255",
  "#33bbee",
];
const LEG_STYLES = {
  full: { color: "#b42318", width: 5 },
  underused: { color: "#9a6700", width: 2.5, dash: "6px,4px" },
  "": { color: "#14568c", width: 2.5 },
};
const HALO = "1px 1px 1px #fff, -1px -1px 1px #fff, 1px -1px 1px #fff, -1px 1px 1px #fff";
const NO_LABEL = " "; // Plotly does not bring back a label that was once empty
const MOST_LABELS = 300;
const MOST_NAMED_ROUTES = 40;
const MIDDLE = LINE_STEPS / 2;

/** One trace for many lines: a null lifts the pen. */
function lineTrace(name, legs, line) {
  const points = legs.flatMap((leg) =>
    leg.lines.flatMap((part) => [...part, { x: null, y: null }]),
  );
  const [x, y] = [points.map((point) => point.x), points.map((point) => point.y)];
  return { name, x, y, mode: "lines", line, hoverinfo: "skip" };
}

/** One marker on each leg, which tells about the leg and takes clicks for its route. */
function markTrace(name, legs, step, map, marker, label = null) {
  const marks = legs.flatMap((leg) => leg.lines.map((line) => ({ leg, line })));
  return {
    name,
    x: marks.map(({ line }) => line[step].x),
    y: marks.map(({ line }) => line[step].y),
    mode: label ? "markers+text" : "markers",
    marker: {
      angle: marker.symbol === "arrow" ? marks.map(({ line }) => bearing(line, step, map)) : 0,
      color: marks.map(({ leg }) => leg.route.colour),
      ...marker,
    },
    text: label ? marks.map(({ leg }) => label(leg)) : "",
    textfont: { size: 10, color: INK, weight: 700 },
    hovertext: marks.map(({ leg }) => leg.story.map(plotText).join("<br>")),
    hoverinfo: "text",
    customdata: marks.map(({ leg }) => leg.route.index),
  };
}

/** A place on each route's longest leg for its name, so that colour is not all that tells it. */
function routeNames(routes) {
  if (routes.length > MOST_NAMED_ROUTES) return [];
  const length = ({ lines: [line] }) => Math.hypot(line[1].x - line[0].x, line[1].y - line[0].y);
  return routes.map(({ name, colour, legs }) => {
    const longest = legs.reduce((best, leg) => (length(leg) > length(best) ? leg : best));
    return { ...longest.lines[0][MIDDLE - 3], name, colour, size: 0 };
  });
}

class NetworkMap {
  constructor(host, network, onRoute = null) {
    Object.assign(this, { host, network, onRoute, picked: [], size: null, listening: false });
    Plotly.purge(host);
  }

  /** Draw all routes alike, or the `picked` legs over the rest, numbered by `label`. */
  show(picked = [], label = null) {
    Object.assign(this, { picked, label });
    const { map, bases, legs } = this.network;
    const lit = new Set(picked.flatMap((leg) => [leg.from, leg.to]));
    this.bases = bases
      .map((base) => ({ ...base, lit: !picked.length || lit.has(base) }))
      .sort((a, b) => b.lit - a.lit || b.size - a.size);
    const lines = (picked.length ? picked : legs).flatMap((leg) => leg.lines[0]);
    const inView = lines.filter(({ x }) => !map.geographic || Math.abs(x - map.middle) <= 180);
    const size = this.size ?? { width: this.host.clientWidth, height: this.host.clientHeight };
    const layout = this.layout(
      frame([...(picked.length ? lit : bases), ...inView], size, map),
      size,
    );
    this.names = picked.length ? [] : routeNames(this.network.routes);
    const [routeLabels, baseLabels] = this.labels(layout);
    const traces = [
      this.landTrace(),
      ...(picked.length ? this.pickedTraces() : this.overviewTraces()),
      { ...this.nameTrace(), ...routeLabels },
      { ...this.baseTrace(), ...baseLabels },
    ];
    Plotly.react(this.host, traces, layout, {
      displaylogo: false,
      displayModeBar: true,
      modeBarButtons: [["zoomIn2d", "zoomOut2d"]],
      doubleClick: false,
      showTips: false,
    });
    this.listen();
  }

  /** Fit the map to its place on the screen, or to the `size` given for paper. */
  resize(size) {
    this.size = size;
    this.show(this.picked, this.label);
  }

  layout(view, size) {
    return {
      ...size,
      xaxis: { visible: false, range: view.x },
      yaxis: {
        visible: false,
        range: view.y,
        scaleanchor: "x",
        scaleratio: this.network.map.stretch,
      },
      margin: { l: 0, r: 0, t: 0, b: 0 },
      plot_bgcolor: this.network.map.geographic ? "#e6eff5" : "#fafaf7",
      font: PLOT_FONT,
      showlegend: false,
      dragmode: "pan",
      hovermode: "closest",
      hoverlabel: { bgcolor: "#fff", bordercolor: "#8593a1", font: { color: INK }, align: "left" },
    };
  }

  listen() {
    if (this.listening) return;
    this.listening = true;
    this.host.on("plotly_relayout", () => {
      const labels = this.labels(this.host.layout);
      const each = (key) => labels.map((trace) => trace[key]);
      const last = this.host.data.length - 1;
      const update = { text: each("text"), textposition: each("textposition") };
      Plotly.restyle(this.host, update, [last - 1, last]);
    });
    this.host.on("plotly_click", ({ points: [point] }) => {
      if (point.customdata !== undefined) this.onRoute?.(this.network.routes[point.customdata]);
    });
  }

  landTrace() {
    const look = { fill: "toself", fillcolor: "#fbfaf6", line: { color: "#b5c3cd", width: 0.7 } };
    return { name: "land", ...this.network.map.land, ...look, mode: "lines", hoverinfo: "skip" };
  }

  overviewTraces() {
    const { legs, map } = this.network;
    const width = legs.length > 300 ? 1 : 2;
    const ofColour = (color) => legs.filter((leg) => leg.route.colour === color);
    const full = legs.filter((leg) => leg.state === "full");
    const size = full.length > 40 ? 5 : 7;
    const fullMark = { symbol: "square", size, color: LEG_STYLES.full.color };
    return [
      ...ROUTE_COLOURS.map((color) => lineTrace("routes", ofColour(color), { color, width })),
      markTrace("arrows", legs, MIDDLE + 3, map, { symbol: "arrow", size: 4 + 2.5 * width }),
      markTrace("full", full, MIDDLE, map, { ...fullMark, line: { color: "#fff", width: 1 } }),
    ];
  }

  pickedTraces() {
    const { legs, map } = this.network;
    const disc = { symbol: "circle", size: 16, color: "#fff", line: { color: INK, width: 1 } };
    return [
      lineTrace("others", legs, { color: "#c9d0d6", width: 1 }),
      ...Object.entries(LEG_STYLES).flatMap(([state, line]) => {
        const alike = this.picked.filter((leg) => leg.state === state);
        const arrow = { symbol: "arrow", size: 8 + 2 * line.width, color: line.color };
        return [
          lineTrace("picked", alike, line),
          markTrace("arrows", alike, MIDDLE + 6, map, arrow),
        ];
      }),
      markTrace("numbers", this.picked, MIDDLE, map, disc, this.label),
    ];
  }

  nameTrace() {
    const each = (key) => this.names.map((place) => place[key]);
    const textfont = { size: 10, weight: 700, color: each("colour"), shadow: HALO };
    return { name: "names", x: each("x"), y: each("y"), mode: "text", textfont, hoverinfo: "skip" };
  }

  baseTrace() {
    const each = (value) => this.bases.map(value);
    return {
      name: "bases",
      x: each((base) => base.x),
      y: each((base) => base.y),
      mode: "markers+text",
      marker: {
        size: each((base) => base.size),
        color: each((base) => (base.lit ? INK : "#aab4bd")),
        opacity: 1,
        line: { color: "#fff", width: 1 },
      },
      textfont: { size: 11, color: each((base) => (base.lit ? INK : "#6b7885")), shadow: HALO },
      hovertext: each((base) => base.story.map(plotText).join("<br>")),
      hoverinfo: "text",
    };
  }

  /** Name as many bases, the busiest first, and then routes, as there is room for at this zoom. */
  labels({ xaxis, yaxis, width, height }) {
    const pixel = ({ x, y }) => ({
      x: (width * (x - xaxis.range[0])) / (xaxis.range[1] - xaxis.range[0]),
      y: (height * (yaxis.range[1] - y)) / (yaxis.range[1] - yaxis.range[0]),
    });
    const labels = [...this.bases, ...this.names]
      .map((place) => ({ ...pixel(place), place, radius: place.size / 2, text: place.name }))
      .filter(({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height)
      .slice(0, MOST_LABELS);
    const discs = this.picked.map((leg) => ({ ...pixel(leg.lines[0][MIDDLE]), radius: 7 }));
    const dots = labels.filter(({ place }) => place.lit);
    const placed = placeLabels(labels, [...dots, ...discs]);
    const sides = new Map(labels.map(({ place }, i) => [place, placed[i]]));
    return [this.names, this.bases].map((places) => ({
      text: places.map((place) => (sides.get(place) ? plotText(place.name) : NO_LABEL)),
      textposition: places.map((place) => sides.get(place) ?? "top center"),
    }));
  }
}
