// The list of routes beside the map. Choosing one shows its legs in both.

function legItem(leg) {
  const hop = element("span", { class: "hop" }, `${leg.from.name} → ${leg.to.name}`);
  const number = element("span", { class: "disc" }, String(leg.number));
  if (!leg.load) return element("li", {}, number, hop);
  const use = element(
    "span",
    { class: "use" },
    meter(leg.load.use, leg.state),
    formatShare(leg.load.use),
  );
  const detail = [leg.departure && `${leg.departure} to ${leg.arrival}`, leg.loadText, leg.worthText].filter(Boolean).join("; ");
  return element("li", {}, number, hop, use, element("small", {}, badge(leg.state), detail));
}

class RouteChooser {
  constructor(network, MapKind = NetworkMap) {
    this.map = new MapKind(byId("map"), network, (route) => this.choose(route));
    this.chosen = null;
    this.legs = element("ol", { id: "route-legs" });
    this.buttons = network.routes.map((route) => this.button(route));
    byId("route-list").replaceChildren(...this.buttons.map((button) => element("li", {}, button)));
    if (byId("all-routes")) byId("all-routes").onclick = () => this.choose(null);
    this.choose(null);
  }

  button(route) {
    const full = route.legs.filter((leg) => leg.state === "full").length;
    const facts = [
      route.aircraft,
      route.flights > 1 && plural(route.flights, "flight"),
      plural(route.legs.length, "leg"),
      full && `${full} full`,
    ];
    return element(
      "button",
      { onclick: () => this.choose(route === this.chosen ? null : route) },
      route.change ? element("span", { class: `mark ${route.change}` }, route.change) : null,
      element("b", {}, route.name),
      element("small", {}, facts.filter(Boolean).join(" · ")),
    );
  }

  choose(route) {
    this.chosen = route;
    this.buttons.forEach((button, i) => button.setAttribute("aria-expanded", i === route?.index));
    byId("network").classList.toggle("chosen", route !== null);
    this.map.show(route?.legs ?? [], (leg) => String(leg.number));
    if (!route) return this.legs.remove();
    const item = this.buttons[route.index].parentElement;
    this.legs.replaceChildren(...route.legs.map(legItem));
    item.append(this.legs);
    const list = byId("route-list");
    const below = item.offsetTop + item.offsetHeight - list.clientHeight;
    list.scrollTop = Math.min(item.offsetTop, Math.max(list.scrollTop, below));
  }
}
