// Scales, axes and marks. Each series has a texture, shape or dash as well as a colour. None is green, which would read
// as safe, and orange is kept for a miss or a leak.
const HUES = ["#0072b2", "#c9a400", "#5b3f94", "#cc79a7", "#56b4e9", "#7a5230", "#555555", "#14304a"];
const ALARM = "#d55e00";
const SHADES = ["#d9e6f2", "#9dc3e2", "#5596c8", "#1f5f99", "#0b2f55", ALARM];
const DASHES = ["", "7 3", "2 3", "9 3 2 3"];
const TEXTURES = ["", "M-1 1l2-2M0 6l6-6M5 7l2-2", "M2 3h2", "M0 3h6", "M-1 5l2 2M0 0l6 6M5-1l2 2", "M3 0v6"];
const SHAPES = [
  "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  "M0-1.3L1.2 .9H-1.2Z",
  "M-.9-.9H.9V.9H-.9Z",
  "M0-1.3L1.3 0L0 1.3L-1.3 0Z",
  "M0 1.3L1.2-.9H-1.2Z",
  "M-1.3 0L.9-1.2V1.2Z",
  "M1.3 0L-.9-1.2V1.2Z",
  "M-.4-1.2h.8v.8h.8v.8h-.8v.8h-.8v-.8h-.8v-.8h.8Z",
];
const cycle = (list, n) => list[n % list.length];
const extent = (values) =>
  values.reduce(
    ([low, high], v) => (v == null ? [low, high] : [Math.min(low, v), Math.max(high, v)]),
    [Infinity, -Infinity],
  );
const clip = (words, most) => (words.length > most ? `${words.slice(0, Math.max(most - 1, 1))}…` : words);
const caption = (x, y, words, anchor = "middle", more = {}) =>
  svg("text", { x, y, "text-anchor": anchor, ...more }, words);
const rule = (x1, y1, x2, y2, kind) => svg("line", { x1, y1, x2, y2, class: kind });
const key = (...marks) => svg("svg", { width: 22, height: 12, "aria-hidden": "true" }, marks);
const canvas = (width, height, ...marks) => svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" }, marks);

function marker(n, x, y, size, more = {}) {
  const transform = `translate(${x} ${y}) scale(${size})`;
  return svg("path", { d: cycle(SHAPES, n), fill: cycle(HUES, n), transform, class: "marker", ...more });
}

function paint(n, colour = cycle(HUES, n)) {
  const id = `paint${n}${colour.slice(1)}`;
  if (!document.getElementById(id)) {
    const texture = svg("path", { d: cycle(TEXTURES, n), stroke: "#fff", "stroke-opacity": 0.55 });
    const tile = { id, width: 6, height: 6, patternUnits: "userSpaceOnUse" };
    paint.holder ??= document.body.appendChild(svg("svg", { class: "paints", "aria-hidden": "true" }));
    paint.holder.append(svg("pattern", tile, svg("rect", { width: 6, height: 6, fill: colour }), texture));
  }
  return `url(#${id})`;
}
const swatch = (fill) => key(svg("rect", { x: 2, width: 18, height: 12, fill }));

// A scale maps a value to a pixel. `tight` keeps its ends at the data, and else they are round numbers.
function linearScale(values, from, to, { zero = false, tight = false, whole = false, count = 5 } = {}) {
  let [low, high] = extent(zero ? [...values, 0] : values);
  if (!(high > low)) [low, high] = Number.isFinite(low) && low ? [low - 1, high + 1] : [0, 1];
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(power * [1, 2, 5, 10].find((times) => times * power >= rough * 0.8), whole ? 1 : 0);
  if (!tight) [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];
  const scale = (value) => from + ((value - low) / (high - low)) * (to - from);
  scale.ticks = [];
  for (let n = Math.ceil(low / step - 1e-9); n <= high / step + 1e-9; n++) scale.ticks.push(n * step + 0);
  return scale;
}

// Eight decades at most. Anything smaller, zero included, lies on the floor, whose label says so.
function logScale(values, from, to) {
  const [least, most] = extent(values.filter((value) => value > 0).map(Math.log10));
  const high = Number.isFinite(most) ? Math.floor(most) + 1 : 0;
  const low = Math.min(Math.max(Math.floor(least), high - 8), high - 1);
  const scale = (value) =>
    from + ((Math.max(value > 0 ? Math.log10(value) : low, low) - low) / (high - low)) * (to - from);
  scale.ticks = Array.from({ length: high - low + 1 }, (_, n) => Number(`1e${low + n}`));
  const floored = values.some((value) => value != null && value < scale.ticks[0]);
  scale.words = (value) => `${floored && value === scale.ticks[0] ? "≤" : ""}${value.toExponential(0)}`;
  return scale;
}

function tickWords(scale, column, value) {
  if (scale.words && (column.kind !== "number" || scale.words(value).startsWith("≤"))) return scale.words(value);
  if (column.kind === "year") return String(value);
  if (column.kind === "share") return `${threeDigits(100 * value)}%`;
  return column.kind === "money" || Math.abs(value) >= 1e6 ? compact(value) : FORMATS.number(value);
}

const plotBox = (width, height) => ({ width, height, left: 54, right: width - 16, top: 26, bottom: height - 38 });

function yAxis(box, scale, column, title = column.heading) {
  const tick = (value) => [
    rule(box.left, scale(value), box.right, scale(value), "grid"),
    caption(box.left - 7, scale(value) + 4, tickWords(scale, column, value), "end"),
  ];
  return [scale.ticks.map(tick), caption(0, 12, title, "start")];
}

function xAxis(box, scale, column, title = column.heading) {
  const tick = (value) => [
    rule(scale(value), box.bottom, scale(value), box.bottom + 4, "axis"),
    caption(scale(value), box.bottom + 17, tickWords(scale, column, value)),
  ];
  const name = column.kind !== "year" && caption((box.left + box.right) / 2, box.bottom + 34, title);
  return [rule(box.left, box.bottom, box.right, box.bottom, "axis"), scale.ticks.map(tick), name];
}
