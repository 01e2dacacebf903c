// A timetable's charts: what each aircraft does in a period, and the waves at one base.

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

class TimetableCharts {
  /** Both charts keep the clock of the chosen base. */
  constructor({ period, offsets, legs }, network, bases) {
    Object.assign(this, { period, offsets, network, host: byId("wave-chart") });
    this.legs = network.legs.map((leg, i) => {
      const [local, hours, stop] = legs[i];
      return { leg, leaves: local - offsets[leg.from.name], hours, stop };
    });
    const calls = new Set(network.legs.flatMap((leg) => [leg.from.name, leg.to.name]));
    const busiest = records(bases)
      .rows.filter((row) => calls.has(row.base))
      .sort((a, b) => b.transferred - a.transferred || b.loaded - a.loaded);
    this.hub = byId("hub");
    const chosen = this.hub.value;
    this.hub.replaceChildren(...busiest.map((row) => new Option(row.base)));
    this.hub.value = chosen || busiest[0].base;
    this.hub.onchange = () => this.resize();
    this.resize();
  }

  wrap(hours) {
    return ((hours % this.period) + this.period) % this.period;
  }

  /** Hours since the chart begins. */
  place(utc) {
    return this.wrap(utc + this.offsets[this.hub.value] - this.start + 1e-6);
  }

  /** A week begins on Monday, and a day at its quietest hour, so that a night is seen whole. */
  quietestHour() {
    const near = (hour) =>
      this.legs.reduce((sum, { leaves, hours }) => {
        const away = this.wrap(leaves + hours / 2 + this.offsets[this.hub.value] - hour);
        return sum + 1 / (1 + Math.min(away, 24 - away)) ** 2;
      }, 0);
    return this.period > 24 ? 0 : [0, 6, 12, 18].sort((a, b) => near(a) - near(b))[0];
  }

  ticks() {
    if (this.period > 24) return DAYS.map((day, i) => [24 * i, day]);
    const label = (hour) => `${String(hour % 24).padStart(2, "0")}:00`;
    return Array.from({ length: 12 }, (_, i) => [2 * i, label(this.start + 2 * i)]);
  }

  resize(size) {
    this.start = this.quietestHour();
    this.drawAircraft();
    this.drawWaves(size);
  }

  /** The bars of each aircraft of a route. A circuit of several periods has one for each. */
  aircraftOf(route) {
    const own = this.legs.filter(({ leg }) => leg.route === route);
    const isCircuit = own[0].leg.from === own.at(-1).leg.to;
    const whole = own.reduce((sum, { hours, stop }) => sum + hours + stop, 0);
    const count = isCircuit ? Math.max(Math.round(whole / this.period), 1) : 1;
    const rows = Array.from({ length: count }, () => []);
    let now = this.place(own[0].leaves);
    const add = (leg, hours, isFlying) => {
      for (const end = now + hours; now < end - 1e-9; ) {
        const turn = Math.floor(now / this.period + 1e-9);
        const until = Math.min(end, (turn + 1) * this.period);
        rows[turn % count].push({ leg, isFlying, from: now - turn * this.period, hours: until - now });
        now = until;
      }
    };
    for (const { leg, hours, stop } of own) {
      add(leg, hours, true);
      add(leg, stop, false);
    }
    return rows;
  }

  drawAircraft() {
    const share = (hours) => `${(100 * hours) / this.period}%`;
    const span = (attributes, from, hours, text) => {
      const node = element("span", attributes, text);
      Object.assign(node.style, { left: share(from), width: share(hours) });
      return node;
    };
    const bar = ({ leg, isFlying, from, hours }) => {
      const flight = `${leg.from.name} ${leg.departure} to ${leg.to.name} ${leg.arrival}`;
      const title = isFlying ? flight : `On the ground at ${leg.to.name}`;
      const fits = hours / this.period > 0.009 * (leg.to.name.length + 1);
      return span({ class: isFlying ? "flying" : "ground", title }, from, hours, fits ? leg.to.name : "");
    };
    const row = (name, cells) => [element("b", {}, name), element("div", {}, cells)];
    const ticks = this.ticks();
    const scale = ticks.map(([at, text]) => span({ class: "tick" }, at, ticks[1][0], text));
    const rows = this.network.routes.flatMap((route) =>
      this.aircraftOf(route).flatMap((bars, i, all) => {
        const flights = route.flights > 1 ? ` × ${route.flights}` : "";
        return row(route.name + flights + (all[1] ? `, aircraft ${i + 1}` : ""), bars.map(bar));
      }),
    );
    byId("aircraft-chart").replaceChildren(...row("", scale), ...rows);
  }

  drawWaves(size) {
    const width = this.period / (this.period > 24 ? 56 : 72);
    const trace = (name, color, end, other, sign) => {
      const own = this.legs.filter(({ leg }) => leg[end].name === this.hub.value);
      const times = own.map(({ leaves, hours }) => this.place(leaves + (sign > 0 ? hours : 0)));
      const word = (leg) => (sign > 0 ? `${leg.arrival} from` : `${leg.departure} to`);
      return {
        type: "bar",
        name,
        x: times.map((time) => width * (Math.floor(time / width) + 0.5)),
        y: own.map(({ leg }) => sign * leg.load.load),
        hovertext: own.map(({ leg }) =>
          plotText(`${leg.route.name}, ${word(leg)} ${leg[other].name}: ${formatNumber(leg.load.load, 0)}`),
        ),
        hoverinfo: "text",
        width,
        marker: { color, line: { color: "#fff", width: 1 } },
      };
    };
    const traces = [
      trace("Cargo that lands", "#14568c", "to", "from", 1),
      trace("Cargo that leaves", "#c2570c", "from", "to", -1),
    ];
    const ticks = this.ticks();
    const layout = {
      width: size?.width ?? this.host.clientWidth,
      height: this.host.clientHeight,
      barmode: "relative",
      xaxis: {
        range: [0, this.period],
        tickvals: ticks.map(([at]) => at),
        ticktext: ticks.map(([, text]) => text),
        showgrid: true,
        gridcolor: "#e8ecef",
      },
      yaxis: { showticklabels: false, showgrid: false, fixedrange: true },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      margin: { l: 150, r: 0, t: 30, b: 30 },
      font: { ...PLOT_FONT, color: INK },
    };
    Plotly.react(this.host, traces, layout, { displayModeBar: false });
  }
}
