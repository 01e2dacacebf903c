// A map of the bases and routes, on which some legs can be picked out.

const LEG_STYLES = {
  full: { color: "#b42318", width: 5 },
  underused: { color: "#9a6700", width: 2.5, dash: "6px,4px" },
  "": { color: "#14568c", width: 2.5 },
};
const HALO = "1px 1px 1px #fff, -1px -1px 1px #fff, 1px -1px 1px #fff, -1px 1px 1px #fff";
const NO_LABEL = " "; // Plotly does not bring back a label that was once empty
const MOST_LABELS = 300;
const PAIR_WIDTHS = [0.7, 1.2, 2, 3, 4, 5, 6.5, 8, 10]; // pixels; the widest has the most cargo
const MAP_HEIGHTS = { least: 340, most: 760 };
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
    Object.assign(this, { host, network, onRoute, picked: [], size: null, listening: false });
    Plotly.purge(host);
  }

  /** Draw the overview, or the `picked` legs over the rest, numbered by `label`. */
  show(picked = [], label = null) {
    Object.assign(this, { picked, label });
    const { map, bases, legs } = this.network;
    const lit = new Set(picked.flatMap((leg) => [leg.from, leg.to]));
    this.bases = bases
      .map((base) => ({ ...base, lit: !picked.length || lit.has(base) }))
      .sort((a, b) => b.lit - a.lit || b.size - a.size);
    const size = this.size ?? this.fit();
    const lines = (picked.length && !this.keepsFrame ? picked : legs).flatMap((leg) => leg.lines[0]);
    const inView = lines.filter(({ x }) => !map.geographic || Math.abs(x - map.middle) <= 180);
    const view = frame([...(picked.length && !this.keepsFrame ? lit : bases), ...inView], size, map);
    const layout = this.layout(view, size);
    const traces = [
      this.landTrace(),
      ...(picked.length ? this.pickedTraces() : this.overviewTraces()),
      { ...this.baseTrace(), ...this.labels(layout) },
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

  /** Give the map's frame the shape of the bases, as far as the page allows, and return its size. */
  fit() {
    const { bases, map } = this.network;
    const { style, clientWidth } = this.host.parentElement;
    const isBeside = matchMedia("(min-width: 801px)").matches;
    const room = clientWidth - (isBeside ? 314 : 0);
    const [x, y] = ["x", "y"].map((key) => extent(bases, key).length);
    const shape = (y * map.stretch || 1) / (x || 1);
    const wanted = (room - 2 * MARGIN) * shape + 2 * MARGIN;
    const height = Math.min(Math.max(wanted, MAP_HEIGHTS.least), MAP_HEIGHTS.most);
    const width = Math.min(Math.max((height - 2 * MARGIN) / shape + 2 * MARGIN, 480), room);
    style.setProperty("--width", `${Math.floor(width)}px`);
    style.setProperty("--height", `${Math.floor(height)}px`);
    return { width: Math.floor(width), height: Math.floor(height) };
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
      const { text, textposition } = this.labels(this.host.layout);
      const update = { text: [text], textposition: [textposition] };
      Plotly.restyle(this.host, update, [this.host.data.length - 1]);
    });
    this.host.on("plotly_click", ({ points: [point] }) => {
      if (point.data.name === "bases") this.onBase?.(this.bases[point.pointIndex]);
      else if (point.customdata !== undefined) this.onRoute?.(this.network.routes[point.customdata]);
    });
  }

  landTrace() {
    const look = { fill: "toself", fillcolor: "#fbfaf6", line: { color: "#b5c3cd", width: 0.7 } };
    return { name: "land", ...this.network.map.land, ...look, mode: "lines", hoverinfo: "skip" };
  }

  /** One line for each pair of bases, as wide as its cargo. */
  overviewTraces() {
    const { pairs, map } = this.network;
    const most = pairs.reduce((most, { cargo }) => Math.max(most, cargo), 0);
    const widthOf = ({ cargo }) =>
      most ? PAIR_WIDTHS.find((width) => width >= (PAIR_WIDTHS.at(-1) * cargo) / most - 1e-9) : 1.2;
    const [full, others] = [true, false].map((is) => pairs.filter((a) => (a.state === "full") === is));
    const mark = { symbol: "square", color: LEG_STYLES.full.color, line: { color: "#fff", width: 1 } };
    return [
      ...PAIR_WIDTHS.map((width) => {
        const alike = pairs.filter((pair) => widthOf(pair) === width);
        return lineTrace("routes", alike, { color: `rgba(20, 86, 140, ${0.4 + width / 25})`, width });
      }).filter((trace) => trace.x.length),
      markTrace("pairs", others, MIDDLE, map, { size: 10, opacity: 0 }),
      markTrace("full", full, MIDDLE, map, { ...mark, size: full.length > 40 ? 5 : 7 }),
    ];
  }

  pickedTraces() {
    const { pairs, kept = [], map } = this.network;
    const disc = { symbol: "circle", size: 16, color: "#fff", line: { color: INK, width: 1 } };
    return [
      lineTrace("others", [...pairs, ...kept], { color: "#c9d0d6", width: 1 }),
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

  /** Name as many bases, the busiest first, as there is room for at this zoom. */
  labels({ xaxis, yaxis, width, height }) {
    const pixel = ({ x, y }) => ({
      x: (width * (x - xaxis.range[0])) / (xaxis.range[1] - xaxis.range[0]),
      y: (height * (yaxis.range[1] - y)) / (yaxis.range[1] - yaxis.range[0]),
    });
    const labels = this.bases
      .map((place) => ({ ...pixel(place), place, radius: place.size / 2, text: place.name }))
      .filter(({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height)
      .slice(0, MOST_LABELS);
    const discs = this.picked.map((leg) => ({ ...pixel(leg.lines[0][MIDDLE]), radius: 7 }));
    const dots = labels.filter(({ place }) => place.lit);
    const placed = placeLabels(labels, [...dots, ...discs]);
    const sides = new Map(labels.map(({ place }, i) => [place, placed[i]]));
    return {
      text: this.bases.map((base) => (sides.get(base) ? plotText(base.name) : NO_LABEL)),
      textposition: this.bases.map((base) => sides.get(base) ?? "top center"),
    };
  }
}
