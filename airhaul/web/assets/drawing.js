// A case's map, on which a route is drawn by clicking its bases.
"use strict";

class RouteDrawing {
  /** `editor` is the case's screen. */
  constructor(editor, runs) {
    Object.assign(this, { editor, stops: [], asked: 0 });
    this.host = element("div", { class: "map", role: "group", "aria-label": "Map of the case" });
    this.layer = choice([["demand", "Demand"], ["routes", "Routes"]], { onchange: () => this.draw() });
    this.note = hint("");
    this.base = choice([], { "aria-label": "Base" });
    this.aircraft = choice([], { onchange: () => this.change() });
    this.times = element("input", { placeholder: "21:30 03:00", onchange: () => this.change() });
    this.timesRow = labelled("Departures", this.times);
    this.beside = choice([["", ""], ...runs.map((run) => [run, `the plan of ${run}`])], { onchange: () => this.change() });
    this.way = element("p", { class: "drawn" });
    this.verdict = element("div", { role: "status" });
    this.add = action("Add to the routes", () => this.keep(), { class: "primary" });
    const panel = element(
      "div",
      { class: "panel drawing" },
      element("h3", {}, "Try a route"),
      hint("Click its bases in order. It returns to the first."),
      bar(this.base, action("Add stop", () => this.visit(this.base.value))),
      this.way,
      bar(action("Undo stop", () => this.change(this.stops.pop())), action("Clear", () => this.change((this.stops = [])))),
      labelled("Aircraft", this.aircraft),
      this.timesRow,
      labelled("Beside", this.beside),
      this.verdict,
      this.add,
    );
    this.frame = element("div", { class: "beside" }, this.host, panel);
    this.empty = hint("The map appears once the case has no faults.");
    this.element = section("Map", [this.note, labelled("Show", this.layer)], this.frame, this.empty);
    this.frame.hidden = true;
  }

  /** Take in a fresh check of the case. */
  show(check) {
    this.check = check;
    this.frame.hidden = !check.network?.map.x.length;
    this.empty.hidden = !this.frame.hidden;
    if (this.frame.hidden) return;
    this.bases = joinBases(check.network);
    const refill = (list, names) => {
      const chosen = list.value;
      list.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
    };
    refill(this.base, this.bases.map((base) => base.name));
    refill(this.aircraft, check.aircraft);
    this.timesRow.hidden = !check.hasDepartures;
    this.beside.options[0].text = check.hasToday ? "today's network" : "all listed routes";
    this.stops = this.stops.filter((name) => this.bases.some((base) => base.name === name));
    this.draw();
  }

  get circuit() {
    return this.stops.length > 1 ? [...this.stops, this.stops[0]] : this.stops;
  }

  draw() {
    const { network: data, demand, pairs } = this.check;
    const isDemand = this.layer.value === "demand";
    this.network = joinRoutes(data.map, this.bases, isDemand ? [] : data.routes);
    if (isDemand) {
      this.network.pairs = demand.map(([one, other, cargo, text]) => {
        const [from, to] = [this.bases[one], this.bases[other]];
        const story = [`${from.name} and ${to.name}: ${text}`];
        return { route: {}, state: "", cargo, story, lines: legLines(from, to, -1, data.map) };
      });
    }
    const some = isDemand && pairs > demand.length ? ` These are the largest ${demand.length} of ${formatNumber(pairs, 0)}.` : "";
    this.note.textContent = `${data.map.note} ${isDemand ? "A line is as wide as the demand between its bases." : ""}${some}`;
    this.map = new NetworkMap(this.host, this.network);
    Object.assign(this.map, { keepsFrame: true, onBase: (base) => this.visit(base.name) });
    this.change();
  }

  resize() {
    if (!this.frame.hidden) this.map.resize();
  }

  visit(name) {
    if (name !== this.stops.at(-1)) this.change(this.stops.push(name));
  }

  async change() {
    if (this.stops.length > 2 && this.stops.at(-1) === this.stops[0]) this.stops.pop();
    const stops = this.circuit.map((name) => this.bases.findIndex((base) => base.name === name));
    const { legs } = joinRoutes(this.network.map, this.bases, [{ name: "New route", stops }]);
    this.map.show(legs, (leg) => String(leg.number));
    this.way.textContent = this.circuit.join(" → ") || "No stops yet";
    this.add.disabled = true;
    const turn = ++this.asked;
    if (!legs.length) return this.verdict.replaceChildren();
    if (!this.timesRow.hidden && !this.times.value.trim()) {
      return this.verdict.replaceChildren(hint(`Give ${plural(legs.length, "departure")}, one for each leg.`));
    }
    this.verdict.replaceChildren(hint("Loading the flights…"));
    const route = { stops: this.circuit, aircraft: this.aircraft.value, departures: this.timesRow.hidden ? "" : this.times.value };
    try {
      const answer = await api("try", { name: this.editor.name }, { ...route, run: this.beside.value });
      if (turn !== this.asked) return;
      this.route = { route: answer.name, ...route, stops: route.stops.join(" > ") };
      this.verdict.replaceChildren(element("b", {}, answer.verdict), ...answer.notes.map(hint));
      this.add.disabled = false;
    } catch (error) {
      if (turn === this.asked) this.verdict.replaceChildren(element("p", { class: "fault" }, error.message));
    }
  }

  async keep() {
    await this.editor.addRecord("routes", this.route);
    this.change((this.stops = []));
  }
}
