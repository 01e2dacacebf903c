// The screen of a run: where it stands, its map and its chart while it searches, and its report.
"use strict";

const POLL = 600; // milliseconds
const STEERS = [["force", "Force", "forced"], ["ban", "Ban", "banned"], ["free", "Free", undefined]];

/** The report's list of routes, with the unflown ones too, and a way to steer the chosen one. */
class SteeringChooser extends RouteChooser {
  button(route) {
    const button = super.button(route);
    if (!route.flights) button.classList.add("idle");
    return button;
  }

  choose(route) {
    super.choose(route);
    if (!route || !this.network?.steer) return;
    const button = ([option, label, status]) =>
      action(label, () => this.network.steer(option, route.name), {
        disabled: route.change === status ? "" : undefined,
        "aria-label": `${label} ${route.name}`,
      });
    this.legs.prepend(element("li", { class: "steer" }, STEERS.map(button)));
  }
}

class RunView {
  constructor(name) {
    Object.assign(this, { name, run: {}, isRemote: name.startsWith("cluster:") });
    this.heading = element("p", { class: "proof", role: "status" });
    this.figures = element("dl", { class: "figures" });
    this.notes = element("div", { class: "notes" });
    this.limit = element("input", { type: "number", min: 0, placeholder: "as a new run" });
    this.price = choice([]);
    this.stop = action("Stop", () => this.tell("stop"), { class: "primary" });
    this.priceRow = labelled("Price function", this.price);
    this.resume = bar(action("Resume", () => this.goOn()), labelled("for, s", this.limit), this.priceRow);
    const fetch = action("Copy it here", async () => goTo("run", (await api("fetch", { name }, {})).name));
    const files = [...reportDownloads(name), download("Download the case", "run-case.xlsx", { name })];
    this.certify = action("Check the proof", () => this.tell("certify"), { hidden: "" });
    this.certificate = download("Download the certificate", "certificate.gz", { name });
    this.controls = bar(this.stop, this.resume, this.isRemote ? fetch : this.certify, files, this.certificate);
    this.rows = element("section", { hidden: "" });
    this.network = section(
      "Map",
      hint("Choose a route, on the map or in the list, to see its legs and to force or ban it."),
      element("div", { class: "beside" }, element("div", { id: "map", class: "map" }), element("ul", { id: "route-list", class: "panel" })),
    );
    this.network.id = "network";
    this.workers = hint("");
    this.search = section("The search", this.workers, element("div", { id: "progress-chart" }));
    this.report = element("section", { class: "report" });
    this.network.hidden = this.search.hidden = this.report.hidden = true;
    const title = element("h1", {}, name.replace(/^cluster:/, "On the cluster: "));
    const lead = element("section", { class: "lead" }, title, this.heading, this.figures, this.controls, this.notes);
    this.elements = [lead, this.rows, this.network, this.search, this.report];
  }

  async tell(route, body = {}) {
    const answer = await api(route, { name: this.name }, body);
    await this.look();
    return answer;
  }

  goOn() {
    const time_limit = this.limit.value ? Number(this.limit.value) : null;
    return this.tell("resume", { time_limit, price: this.priceRow.hidden ? null : this.price.value });
  }

  /** A search that had ended goes on at once, since the change leaves it something to do. */
  async steer(option, route) {
    const hadEnded = ["optimal", "infeasible"].includes(this.run.status);
    this.answer = (await api("steer", { name: this.name }, { option, route })).notes;
    await this.look();
    if (hadEnded && this.run.status === "stopped" && this.run.kind === "solved") await this.goOn();
  }

  async watch() {
    while (this.heading.isConnected) {
      await this.look().catch(warn);
      await new Promise((resolve) => setTimeout(resolve, this.run.status === "running" || this.run.certifying ? POLL : 5 * POLL));
    }
  }

  async look() {
    const turn = (this.looks = (this.looks ?? 0) + 1);
    const news = await api("run", { name: this.name, known: this.run.version });
    if (!this.heading.isConnected || turn < this.shown) return;
    this.shown = turn;
    const before = this.run;
    const run = (this.run = { ...before, ...news });
    const isRunning = run.status === "running";
    if (news.network) this.drawNetwork();
    if (isRunning || ["status", "version", "certifying"].some((key) => before[key] !== run[key])) this.drawStanding();
    this.drawNotes();
    const key = isRunning ? null : run.version;
    if (key === this.reported) return;
    this.reported = key;
    this.report.hidden = isRunning;
    this.report.replaceChildren(...(isRunning ? [] : [reportFrame(this.name)]));
  }

  drawStanding() {
    const { run } = this;
    const reason = run.kind === "designed" ? run.reason.split("\n")[1] ?? run.reason : run.reason;
    const sentence = reason && `${reason[0].toUpperCase()}${reason.slice(1).replace(/\.?$/, ".")}`;
    const badge = (tone, words) => element("span", { class: `standing ${tone}` }, words);
    if (run.certifying) this.heading.replaceChildren(badge("open", "Checking the proof"), ` The certificate: ${run.certifying}.`);
    else if (run.isRefuted) this.heading.replaceChildren(badge("failed", "Proof refuted"), " A cheaper plan exists. Do not rely on this run.");
    else this.heading.replaceChildren(standing(run), " ", ...(run.isChecked ? [badge("settled", "Proof checked"), " "] : []), sentence);
    const isPlain = !run.rows && run.kind !== "evaluated";
    const among = run.kind === "designed" ? " among its candidates" : "";
    const figures = [
      !run.rows && ["Cost of the best plan", run.cost ?? "none yet"],
      isPlain && [`No plan${among} costs less than`, run.bound ?? "not known yet"],
      isPlain && ["Gap", run.gap ?? "not known yet"],
      run.kind !== "evaluated" && ["Searched", `${plural(run.nodes, "node")} in ${formatNumber(run.totalSeconds ?? run.seconds, 1)} s`],
    ];
    const figure = ([title, value]) => element("div", {}, element("dt", {}, title), element("dd", {}, value));
    this.figures.replaceChildren(...figures.filter(Boolean).map(figure));
    const isBusy = run.status === "running" || Boolean(run.certifying);
    const hasClaim = ["solved", "designed"].includes(run.kind) && (run.bound || run.status === "infeasible");
    this.stop.hidden = !isBusy;
    this.certify.hidden = isBusy || !hasClaim || (run.isChecked && run.hasCertificate);
    this.certificate.hidden = isBusy || !(run.isChecked && run.hasCertificate);
    this.resume.hidden = isBusy || !(run.status === "stopped" || (run.status === "optimal" && run.kind === "designed"));
    this.priceRow.hidden = this.isRemote || !(run.isPriced || (run.rows && run.prices.length));
    if (!this.price.length) this.price.append(...(run.rows ? [new Option("none", "")] : []), ...run.prices.map((file) => new Option(file)));
    const shares = run.workers.map(({ host, nodes }) => `${host} ${formatNumber(nodes, 0)}`);
    const more = shares.length > 8 ? ", …" : "";
    this.workers.textContent = shares.length ? `${plural(shares.length, "worker")}. Nodes: ${shares.slice(0, 8).join(", ")}${more}` : "";
    if (run.rows) this.drawRows();
  }

  drawNotes() {
    const { error, notes } = this.run;
    const lines = [...new Set([...notes, ...(this.answer ?? [])])].map(hint);
    this.notes.replaceChildren(...(error ? [element("p", { class: "fault" }, error)] : []), ...lines);
  }

  drawRows() {
    const title = ({ name, title }) => (name ? element("a", { href: screenOf("run", name) }, title) : title);
    const rows = this.run.rows.map((row) => [title(row), standing(row), row.cost]);
    this.rows.hidden = false;
    this.rows.replaceChildren(plainTable(["Row", "Standing", "Cost"], rows));
  }

  drawNetwork() {
    const { network: data, statuses, kind } = this.run;
    this.search.hidden = !data.tables.progress || kind === "evaluated";
    if (!this.search.hidden) this.chart = new ProgressChart(data.tables.progress);
    const drawn = JSON.stringify([data.routes, data.tables.legs, statuses]);
    this.network.hidden = !data.map.x.length;
    if (drawn === this.drawn || this.network.hidden) return;
    this.drawn = drawn;
    const network = joinNetwork(data);
    const flown = network.legs.filter((leg) => leg.route.flights);
    network.pairs = joinPairs(flown, data.map, data.tables.legs && records(data.tables.legs));
    for (const route of network.routes) route.change = Object.hasOwn(statuses, route.name) ? statuses[route.name] : undefined;
    if (["solved", "designed"].includes(kind)) network.steer = (option, route) => this.steer(option, route);
    const [chosen, hadFocus] = [this.chooser?.chosen?.name, byId("route-list").contains(document.activeElement)];
    this.chooser = Object.assign(new SteeringChooser(network), { network });
    const again = network.routes.find((route) => route.name === chosen);
    if (again) this.chooser.choose(again);
    if (hadFocus) this.chooser.buttons[again?.index ?? 0]?.focus({ preventScroll: true });
  }
}

async function runScreen(show, name) {
  const view = new RunView(name);
  await api("run", { name });
  if (!show(name, ...view.elements)) return;
  onresize = () => [view.chooser?.map, view.chart].forEach((plot) => plot?.resize());
  view.watch();
}
