// The page's tables, joined into bases, routes and legs that point at each other.

function joinBases(data) {
  const { rows, show } = records(data.tables.bases);
  const handled = (row) => row.loaded + row.unloaded + (row.transferred ?? 0);
  const busiest = rows.reduce((most, row) => Math.max(most, handled(row)), 0) || 1;
  return rows.map((row, i) => ({
    name: row.base,
    title: row.name ? `${row.base}, ${row.name}` : row.base,
    x: data.map.x[i],
    y: data.map.y[i],
    size: 5 + 10 * Math.sqrt(handled(row) / busiest),
    story: [
      [row.base, row.name].filter(Boolean).join(", "),
      ...data.tables.bases.columns
        .filter(({ key }) => ["loaded", "unloaded", "left", "transferred"].includes(key))
        .filter(({ key }) => row[key] !== null)
        .map(({ key, title }) => `${title}: ${show(key, row[key])}`),
    ],
  }));
}

/** With a plan, the legs of `data.routes` are the rows of the table of legs, in order. */
function joinNetwork(data) {
  const bases = joinBases(data);
  const loads = data.tables.legs ? records(data.tables.legs) : null;
  const lanes = new Map();
  const legs = [];
  const routes = data.routes.map(({ name, aircraft, flights, stops }, index) => {
    const colour = ROUTE_COLOURS[index % ROUTE_COLOURS.length];
    const route = { name, aircraft, flights, index, colour };
    route.legs = stops.slice(1).map((stop, i) => {
      const [from, to] = [bases[stops[i]], bases[stop]];
      const hop = `${stops[i]} ${stop}`;
      const lane = lanes.get(hop) ?? 0;
      lanes.set(hop, lane + 1);
      const load = loads?.rows[legs.length];
      const leg = { route, from, to, load, number: i + 1, state: load?.state ?? "" };
      leg.lines = legLines(from, to, lane, data.map);
      leg.story = [`${name}, leg ${leg.number}: ${from.name} → ${to.name}`];
      if (load) {
        const carried = loads.bare("load", load.load);
        leg.loadText = `${carried} of ${loads.show("capacity", load.capacity)}`;
        leg.worthText = load.worth ? `one more unit saves ${loads.show("worth", load.worth)}` : "";
        leg.story.push([leg.loadText, leg.state, leg.worthText].filter(Boolean).join(", "));
      }
      legs.push(leg);
      return leg;
    });
    return route;
  });
  return { map: data.map, bases, routes, legs };
}
