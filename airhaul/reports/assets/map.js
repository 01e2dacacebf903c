// A map of the bases and routes, on which some legs can be picked out.

// Paul Tol's "muted" and "vibrant" hues, which stay apart for colour-blind readers.
const ROUTE_COLOURS = [
  "#0077bb", "#ee7733", "#117733", "#aa4499", "#332288", "#44aa99", "#999933", "#882255", "#33bbee",
];
const LEG_STYLES = {
  full: { color: "#b42318", width: 5 },
  underused: { color: "#9a6700", width: 2.5, dash: "6px,4px" },
  "": { color: "#14568c", width: 2.5 },
};
const MOST_LABELS = 300;
const MIDDLE = LINE_STEPS / 2;

/** One trace for many lines: a null lifts the pen. */
function lineTrace(name, legs, line) {
  const points = legs.flatMap((leg) => leg.lines.flatMap((part) => [...part, { x: null, y: null }]));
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

class NetworkMap {
  constructor(host, network, onRoute = null) {
    Object.assign(this, { host, network, onRoute, picked: [], size: {}, listening: false });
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
    const view = frame([...(picked.length ? lit : bases), ...inView], map.span / 5, map);
    const traces = [
      this.landTrace(),
      ...(picked.length ? this.pickedTraces() : this.overviewTraces()),
      this.baseTrace(),
    ];
    this.labelTrace = traces.length - 1;
    Plotly.react(this.host, traces, this.layout(view), {
      displaylogo: false,
      displayModeBar: true,
      modeBarButtons: [["zoomIn2d", "zoomOut2d"]],
      doubleClick: false,
      showTips: false,
    });
    this.listen();
    this.drawLabels();
  }

  /** Fit the map to its place on the screen, or to the `size` given for paper. */
  resize(size = {}) {
    this.size = size;
    this.show(this.picked, this.label);
  }

  layout(view) {
    return {
      width: this.size.width ?? this.host.clientWidth,
      height: this.size.height ?? this.host.clientHeight,
      xaxis: { visible: false, range: view.x },
      yaxis: { visible: false, range: view.y, scaleanchor: "x", scaleratio: this.network.map.stretch },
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
    this.host.on("plotly_relayout", () => this.drawLabels());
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
    const fullMark = { symbol: "square", size: 7, color: LEG_STYLES.full.color };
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
        return [lineTrace("picked", alike, line), markTrace("arrows", alike, MIDDLE + 6, map, arrow)];
      }),
      markTrace("numbers", this.picked, MIDDLE, map, disc, this.label),
    ];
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
      textfont: { size: 11, color: each((base) => (base.lit ? INK : "#6b7885")), shadow: "auto" },
      hovertext: each((base) => base.story.map(plotText).join("<br>")),
      hoverinfo: "text",
    };
  }

  /** Name as many bases as there is room for at this zoom, the busiest first. */
  drawLabels() {
    const { xaxis, yaxis, width, height } = this.host.layout;
    const pixel = ({ x, y }) => ({
      x: (width * (x - xaxis.range[0])) / (xaxis.range[1] - xaxis.range[0]),
      y: (height * (yaxis.range[1] - y)) / (yaxis.range[1] - yaxis.range[0]),
    });
    const labels = this.bases
      .map((base, index) => ({ ...pixel(base), index, radius: base.size / 2, text: base.name }))
      .filter(({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height)
      .slice(0, MOST_LABELS);
    const discs = this.picked.map((leg) => ({ ...pixel(leg.lines[0][MIDDLE]), radius: 7 }));
    const dots = labels.filter(({ index }) => this.bases[index].lit);
    const text = this.bases.map(() => "");
    const sides = this.bases.map(() => "top center");
    placeLabels(labels, [...dots, ...discs]).forEach((side, i) => {
      const { index } = labels[i];
      if (side) [text[index], sides[index]] = [plotText(labels[i].text), side];
    });
    Plotly.restyle(this.host, { text: [text], textposition: [sides] }, this.labelTrace);
  }
}
