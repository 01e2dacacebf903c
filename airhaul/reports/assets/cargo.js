// The way that cargo travels from a chosen origin to a chosen destination.

/** Consecutive legs flown without leaving the aircraft. `boards` marks where each ride starts. */
function rideItems(legs, boards, numbers) {
  return boards.map((first, i) => {
    const ride = legs.slice(first, boards[i + 1]);
    const stops = ride.flatMap((leg) => [
      " ",
      element("span", { class: "disc" }, String(numbers.indexOf(leg) + 1)),
      ` ${leg.to.name} ${leg.arrival ?? ""}`.trimEnd(),
    ]);
    const verb = i ? "Change to " : "Load on ";
    const route = element("b", {}, ride[0].route.name);
    const start = `${ride[0].from.name} ${ride[0].departure ?? ""}`.trimEnd();
    return element("li", {}, verb, route, element("div", {}, start, stops));
  });
}

class CargoTracer {
  constructor(data, network) {
    Object.assign(this, { network, ways: data.ways, table: data.tables.shipments });
    this.left = data.tables.left && records(data.tables.left);
    this.map = new NetworkMap(byId("cargo-map"), network);
    this.origin = byId("origin");
    this.destination = byId("destination");
    const pair = [this.origin.value, this.destination.value]; // as chosen in another scenario
    for (const choice of [this.origin, this.destination]) {
      choice.replaceChildren(...network.bases.map((base, i) => new Option(base.title, i)));
      choice.onchange = () => this.draw();
    }
    byId("swap").onclick = () => {
      [this.origin.value, this.destination.value] = [this.destination.value, this.origin.value];
      this.draw();
    };
    const names = pair.map((at) => network.bases[at || 0].name);
    this.trace(...((!pair[0] && this.table.rows[0]) || names));
  }

  trace(origin, destination) {
    const index = (name) => this.network.bases.findIndex((base) => base.name === name);
    [this.origin.value, this.destination.value] = [index(origin), index(destination)];
    this.draw();
  }

  /** An entry for each demand of the pair that is not carried whole. */
  leftBehind(from, to) {
    const isOwn = (row) => row.origin === from.name && row.destination === to.name;
    return (this.left?.rows.filter(isOwn) ?? []).map((row) => {
      const amount = element("b", {}, `${this.left.show("left", row.left)} left behind`);
      const product = row.product ? element("small", {}, row.product) : null;
      return element("div", { class: "way" }, element("p", {}, amount, product), row.why);
    });
  }

  draw() {
    const [from, to] = [this.origin, this.destination].map(
      ({ value }) => this.network.bases[value],
    );
    const found = [];
    this.table.rows.forEach((row, i) => {
      if (row[0] === from.name && row[1] === to.name) found.push(i);
    });
    const { rows, show } = records({ ...this.table, rows: found.map((i) => this.table.rows[i]) });
    const paths = found.map((i) => this.ways[i].legs.map((leg) => this.network.legs[leg]));
    const legs = [...new Set(paths.flat())];
    const total = rows.reduce((sum, row) => sum + row.amount, 0);
    const split = rows.length > 1 ? `, split ${rows.length} ways` : "";
    const left = this.leftBehind(from, to);
    const none = left.length ? "Nothing is carried" : "There is no demand";
    const heading = rows.length
      ? `${show("amount", total)} from ${from.name} to ${to.name}${split}`
      : `${none} from ${from.name} to ${to.name}.`;
    const ways = rows.map((row, i) => {
      const facts = [
        row.product,
        plural(row.legs, "leg"),
        row.transfers ? plural(row.transfers, "transfer") : "no transfer",
        row.distance ? `distance ${show("distance", row.distance)}` : null,
        "time" in row && `time ${show("time", row.time)}`,
        row.limit != null && `max time ${show("limit", row.limit)}`,
      ];
      const amount = element("b", {}, show("amount", row.amount));
      return element(
        "div",
        { class: "way" },
        element("p", {}, amount, element("small", {}, facts.filter(Boolean).join(" · "))),
        element("ol", {}, rideItems(paths[i], this.ways[found[i]].boards, legs)),
      );
    });
    byId("ways").replaceChildren(element("h3", {}, heading), ...ways, ...left);
    this.map.show(legs, (leg) => String(legs.indexOf(leg) + 1));
  }
}
