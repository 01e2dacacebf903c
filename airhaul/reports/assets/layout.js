// What every page does last: it keeps its plots as wide as itself, and redraws them for paper.

const PAPER = { width: 680, height: 400 }; // pixels; fits A4 and Letter

/** `parts` returns the page's present tables and plots. */
function finishPage(parts) {
  let printing = false;
  const setPrinting = (on) => {
    printing = on;
    for (const table of parts().tables) table.setPrinting(on);
    for (const plot of parts().plots) plot.resize(on ? PAPER : null);
  };
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));

  // The width also changes when a scroll bar appears.
  let drawnWidth = document.querySelector("main").clientWidth;
  new ResizeObserver(([{ target }]) => {
    if (printing || target.clientWidth < 200 || target.clientWidth === drawnWidth) return;
    drawnWidth = target.clientWidth;
    requestAnimationFrame(() => parts().plots.forEach((plot) => plot.resize()));
  }).observe(document.querySelector("main"));

  document.body.classList.add("ready");
}

/** A `DataTable` in each place that names one. `actions` has those of each table. */
function drawTables(tables, actions = {}) {
  return [...document.querySelectorAll("[data-table]")].map(
    (host) => new DataTable(host, tables[host.dataset.table], actions[host.dataset.table]),
  );
}
