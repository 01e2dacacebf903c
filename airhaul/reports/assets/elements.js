// Building blocks of the page. Names reach the document as text nodes only, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

/** Plotly reads a few tags in its labels, so names go to it with these characters spelt out. */
function plotText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

const numberFormats = new Map();

/** A number with `decimals` places, or with two figures if it would otherwise show as zero. */
function formatNumber(value, decimals) {
  if (value === 0) return "0";
  const tiny = Math.abs(value) < 0.5 * 10 ** -decimals;
  const key = tiny ? "tiny" : decimals;
  if (!numberFormats.has(key)) {
    const places = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    const options = tiny ? { maximumSignificantDigits: 2 } : places;
    numberFormats.set(key, new Intl.NumberFormat("en-US", options));
  }
  return numberFormats.get(key).format(value);
}

/** A share in percent. Only all of something shows as 100%, and only none of it as 0%. */
function formatShare(share, decimals = 0) {
  const step = 10 ** -decimals;
  if (share > 0 && 100 * share < step / 2) return `<${step.toFixed(decimals)}%`;
  const percent = share < 1 ? Math.min(100 * share, 100 - step) : 100 * share;
  return `${percent.toFixed(decimals)}%`;
}

function formatCell(value, column) {
  if (value === null) return "";
  if (column.kind === "number") return formatNumber(value, column.decimals);
  if (column.kind === "share" || column.kind === "use") return formatShare(value, column.decimals);
  return value;
}

/** Such as "12 kg", "12 EUR" or "$12"; the figure alone if there is no unit. */
function withUnit(figure, unit) {
  if (!unit) return figure;
  return /\p{Sc}$/u.test(unit) ? unit + figure : `${figure} ${unit}`;
}

const plural = (count, noun) => `${formatNumber(count, 0)} ${noun}${count === 1 ? "" : "s"}`;

/** A bar that is filled to `share`. */
function meter(share, state = "") {
  const fill = element("span");
  fill.style.width = `${100 * Math.min(share, 1)}%`;
  return element("span", { class: `meter ${state}`, "aria-hidden": "true" }, fill);
}

/** "full" or "underused", told by a word and a shape as well as by colour. */
function badge(state) {
  return state ? element("span", { class: `badge ${state}` }, state) : "";
}

/** The rows of a table as objects, and functions that format a value without or with its unit. */
function records(table) {
  const columns = new Map(table.columns.map((column) => [column.key, column]));
  const keys = [...columns.keys()];
  return {
    rows: table.rows.map((row) => Object.fromEntries(keys.map((key, i) => [key, row[i]]))),
    bare: (key, value) => formatCell(value, columns.get(key)),
    show: (key, value) => withUnit(formatCell(value, columns.get(key)), columns.get(key).unit),
  };
}

const PLOT_FONT = { family: "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", size: 12 };
const INK = "#1c2733";
