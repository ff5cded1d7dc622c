// The data, number formats and element builders. Text only ever enters the page as a text node.
const PAGE = JSON.parse(document.getElementById("figures").textContent);
const COLUMNS = JSON.parse(document.getElementById("columns").textContent);
const DRAW = {}; // by kind of figure: (figure, rows, width) => elements
const view = { line: null, printing: false };
const tips = new WeakMap(); // by element: a function that gives its hover text

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "tip") tips.set(element, value);
    else if (name.startsWith("on")) element[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child != null && child !== false) element.append(child);
  return element;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const numberFormat = (options) => new Intl.NumberFormat("en-US", options).format;
const plainNumber = numberFormat({ maximumFractionDigits: 2 });
const threeDigits = numberFormat({ maximumSignificantDigits: 3 });
const compact = numberFormat({ notation: "compact", maximumSignificantDigits: 4 });
const wholeNumber = numberFormat({ maximumFractionDigits: 0 });
const forecast = numberFormat({ notation: "compact", minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
const percent = numberFormat({ style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
const small = (value) => (value && Math.abs(value) < 1e-3 ? value.toExponential(1) : threeDigits(value));
const FORMATS = {
  text: String,
  year: String,
  money: (value) => (Math.abs(value) < 1e3 ? wholeNumber(value) : forecast(value)),
  probability: (value) => (value ? value.toExponential(1) : "0"),
  share: (value) => (value !== 1 && percent(value) === percent(1) ? `${value < 1 ? "<" : ">"}100%` : percent(value)),
  count: (value) => (value >= 100 ? wholeNumber(value) : small(value)),
  number: (value) => (Math.abs(value) < 1 ? small(value) : plainNumber(value)),
};
const show = (column, value) => (value == null ? "" : (column.exact ? wholeNumber : FORMATS[column.kind])(value));
const inOrder = new Intl.Collator("en", { numeric: true }).compare;
const compare = (a, b) => (typeof a === "string" ? inOrder(a, b) : a - b);
const distinct = (values) => [...new Set(values)];
const columnOf = (frame, name) => frame.columns.find((column) => column.name === name);

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    const name = key(item);
    if (groups.has(name)) groups.get(name).push(item);
    else groups.set(name, [item]);
  }
  return groups;
}

function valuesOf(column) {
  const packed = COLUMNS[column.at];
  if (packed.codes) COLUMNS[column.at] = packed.codes.map((code) => packed.words[code] ?? null);
  return COLUMNS[column.at];
}

// A frame's rows as objects: those of one line, if the frame has lines and one is given.
function rowsOf(frame, line = null) {
  const values = frame.columns.map(valuesOf);
  const lines = line !== null && columnOf(frame, "line") ? valuesOf(columnOf(frame, "line")) : null;
  const rows = [];
  for (let n = 0; n < frame.size; n++) {
    if (lines && lines[n] !== line) continue;
    const row = Object.create(null);
    frame.columns.forEach((column, c) => (row[column.name] = values[c][n]));
    rows.push(row);
  }
  return rows;
}

const tipOf =
  (frame, row, skip = null) =>
  () =>
    frame.columns
      .filter(({ name }) => row[name] != null && row[name] !== "" && name !== skip && !name.startsWith("_"))
      .map((column) => `${column.heading}: ${show(column, row[column.name])}`)
      .join("\n");

const legend = (entries) =>
  html(
    "ul",
    { class: "legend" },
    entries.map(([key, words]) => html("li", {}, key, words)),
  );
