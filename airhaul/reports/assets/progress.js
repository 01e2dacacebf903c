// The best plan's cost and the bound, against the time searched.

class ProgressChart {
  constructor(table) {
    this.host = byId("progress-chart");
    this.rows = records(table).rows;
    const { unit } = table.columns.find(({ key }) => key === "cost" || key === "bound");
    this.title = unit ? `Cost in ${plotText(unit)}` : "Cost";
    this.resize();
  }

  trace(key, name, color, dash, symbol) {
    const known = this.rows.filter((row) => Number.isFinite(row[key]));
    return {
      name,
      x: known.map((row) => row.seconds),
      y: known.map((row) => row[key]),
      mode: known.length > 60 ? "lines" : "lines+markers",
      line: { shape: "hv", color, dash, width: 2.5 },
      marker: { symbol, size: 7 },
      cliponaxis: false,
      hovertemplate: "%{y:,.8~r}",
    };
  }

  resize(size) {
    const traces = [
      this.trace("cost", "Cost of the best plan", "#14568c", "solid", "circle"),
      this.trace("bound", "Bound: no plan is cheaper", "#c2570c", "6px,4px", "diamond"),
    ];
    const axis = (text) => ({
      title: { text, standoff: 12 },
      gridcolor: "#e8ecef",
      zeroline: false,
      automargin: true,
    });
    const values = traces.flatMap((trace) => trace.y);
    const level = Math.min(...values) > 0.999 * Math.max(...values);
    // A poor first plan would squash the rest of the search against the axis.
    const lastCost = traces[0].y.at(-1);
    const steep = lastCost > 0 && Math.max(...values) > 3 * lastCost;
    const layout = {
      width: size?.width ?? this.host.clientWidth,
      height: this.host.clientHeight,
      xaxis: { ...axis("Seconds of search"), rangemode: "tozero", exponentformat: "none" },
      yaxis: {
        ...axis(steep ? `${this.title} (log scale)` : this.title),
        type: steep ? "log" : "linear",
        dtick: steep ? "D2" : undefined,
        rangemode: level ? "tozero" : "normal",
        tickformat: ",.8~r",
      },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      margin: { l: 70, r: 20, t: 40, b: 50 },
      font: { ...PLOT_FONT, color: INK },
      hovermode: "x unified",
      showlegend: true,
    };
    Plotly.react(this.host, traces, layout, {
      displaylogo: false,
      modeBarButtons: [["zoom2d", "pan2d", "autoScale2d"]],
      showTips: false,
    });
  }
}
