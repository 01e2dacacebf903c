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

/** One entry for each two bases that legs join, with the cargo of all those legs, either way. */
function joinPairs(legs, map, loads) {
  const between = new Map();
  for (const leg of legs) {
    const key = JSON.stringify([leg.from.name, leg.to.name].sort());
    between.has(key) ? between.get(key).push(leg) : between.set(key, [leg]);
  }
  return [...between.values()].map((own) => {
    own.sort((a, b) => (b.load?.use ?? 0) - (a.load?.use ?? 0));
    const [{ from, to, route, state }] = own;
    const cargo = own.reduce((sum, leg) => sum + (leg.load?.load ?? 0), 0);
    const names = [...new Set(own.map((leg) => leg.route.name))];
    const story = [
      `${from.name} and ${to.name}${loads ? `: ${loads.show("load", cargo)} in all` : ""}`,
      names.slice(0, 8).join(", ") + (names.length > 8 ? " and more" : ""),
      ...(state === "full" ? own[0].story : []),
    ];
    return { route, state, cargo, story, lines: legLines(from, to, -1, map) };
  });
}

/** `loads`, if there is a plan, has a row for each leg of the `listed` routes, in order. */
function joinRoutes(map, bases, listed, loads = null) {
  const lanes = new Map();
  const legs = [];
  const routes = listed.map(({ stops, ...facts }, index) => {
    const route = { ...facts, index };
    route.legs = stops.slice(1).map((stop, i) => {
      const [from, to] = [bases[stops[i]], bases[stop]];
      const hop = `${stops[i]} ${stop}`;
      const lane = lanes.get(hop) ?? 0;
      lanes.set(hop, lane + 1);
      const load = loads?.rows[legs.length];
      const leg = { route, from, to, load, number: i + 1, state: load?.state ?? "" };
      Object.assign(leg, { departure: load?.departure, arrival: load?.arrival });
      leg.lines = legLines(from, to, lane, map);
      leg.story = [`${route.name}, leg ${leg.number}: ${from.name} → ${to.name}`];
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
  return { map, bases, routes, legs, pairs: joinPairs(legs, map, loads) };
}

function joinNetwork(data) {
  const loads = data.tables.legs ? records(data.tables.legs) : null;
  return joinRoutes(data.map, joinBases(data), data.routes, loads);
}
