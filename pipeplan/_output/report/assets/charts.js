// Bars, curves and points.
const MOST_CURVES = 8;
const chartHeight = (onScreen) => (view.printing ? 200 : onScreen);
const limitKey = () => key(rule(0, 6, 22, 6, "limit"));

function summed(rows, x, names) {
  const sum = (own, name) => (own.some((row) => row[name] != null) ? own.reduce((t, row) => t + row[name], 0) : null);
  return [...groupBy(rows, (row) => row[x])].map(([at, own]) =>
    Object.fromEntries([[x, at], ...names.map((name) => [name, sum(own, name)])]),
  );
}

DRAW.bars = (figure, given, width) => {
  const frame = figure.frames.rows;
  const { series, limit } = figure;
  const whisker = figure.whisker ?? [];
  const others = [...(limit ? [limit] : []), ...whisker];
  const rows = summed(given, figure.x, [...series, ...others]);
  const total = (row) => series.reduce((sum, name) => sum + row[name], 0);
  const [first, box] = [columnOf(frame, series[0]), plotBox(width, chartHeight(220))];
  box.bottom += 14;
  box.top += 4;
  const tops = rows.flatMap((row) => [total(row), ...others.map((name) => row[name])]);
  const y = linearScale(tops, box.bottom, box.top, { zero: true });
  const step = (box.right - box.left) / rows.length;
  const bar = Math.min(step * 0.72, 64);
  const fills = series.map((_, n) =>
    figure.shades == null ? paint(n) : paint(n + figure.shades, cycle(SHADES, n + figure.shades)),
  );
  const marks = rows.map((row, n) => {
    const middle = box.left + (n + 0.5) * step;
    let base = 0;
    const stack = series.map((name, s) => {
      const [from, to] = [y(base), y((base += row[name]))];
      return from > to && svg("rect", { x: middle - bar / 2, y: to, width: bar, height: from - to, fill: fills[s] });
    });
    const [low, high] = whisker.map((name) => y(row[name]));
    const tip = () => `${tipOf(frame, row)()}\nTotal: ${show(first, total(row))}`;
    return svg(
      "g",
      { tip },
      svg("rect", { x: middle - step / 2, y: box.top, width: step, height: box.bottom - box.top, class: "hover" }),
      stack,
      limit && row[limit] != null && rule(middle - step / 2, y(row[limit]), middle + step / 2, y(row[limit]), "limit"),
      whisker.length > 0 &&
        whisker.every((name) => row[name] != null) &&
        svg("path", { d: `M${middle - 4} ${low}h8m-4 0V${high}m-4 0h8`, class: "whisker" }),
      step > 24 &&
        caption(middle, box.top - 9, totalWords(base), "middle", { class: step > 36 ? "total" : "total narrow" }),
      n % Math.ceil(32 / step) === 0 &&
        caption(middle, box.bottom + 16, show(columnOf(frame, figure.x), row[figure.x])),
    );
  });
  const keys = series.map((name, n) => [swatch(fills[n]), columnOf(frame, name).label]);
  if (limit && rows.some((row) => row[limit] != null)) keys.push([limitKey(), columnOf(frame, limit).label]);
  if (whisker.length)
    keys.push([key(rule(11, 0, 11, 12, "whisker")), whisker.map((name) => columnOf(frame, name).label).join(" to ")]);
  return [canvas(width, box.height, yAxis(box, y, first, first.unit ?? ""), marks), legend(keys)];
};

const shortTotal = numberFormat({ notation: "compact", maximumSignificantDigits: 3 });
const totalWords = (value) => {
  if (value > 0 && value < 0.01) return value.toExponential(0);
  if (value > 0 && value < 1) return value.toFixed(2);
  return shortTotal(value);
};

function planeOf(figure, width, xs, ys, options = {}) {
  const [across, up] = [figure.x, figure.y].map((name) => columnOf(figure.frames.rows, name));
  const box = plotBox(width, chartHeight(280));
  if (across.kind === "year") box.bottom += 14;
  const x = linearScale(xs, box.left + 8, box.right - 8, {
    tight: true,
    whole: across.kind === "year",
    count: Math.max(width / 110, 3),
  });
  const y = figure.log ? logScale(ys, box.bottom, box.top) : linearScale(ys, box.bottom, box.top, options);
  return { box, x, y, axes: [yAxis(box, y, up), xAxis(box, x, across)] };
}

// Curves with different limits get panels of their own, so that none seems to cross a limit that is not its own.
DRAW.lines = (figure, given, width) => {
  const groups = [...groupBy(given, (row) => (figure.by ? row[figure.by] : ""))];
  const starts = groups.map((_, n) => n).filter((n) => (view.printing ? n % MOST_CURVES === 0 : n === 0));
  const note = `The first ${MOST_CURVES} of ${groups.length} are drawn. Printing draws them all.`;
  return [
    ...starts.map((first) => curvePanels(figure, groups.slice(first, first + MOST_CURVES), width)),
    groups.length > MOST_CURVES && !view.printing && html("p", { class: "cut" }, note),
  ];
};

function curvePanels(figure, groups, width) {
  const curves = groups.map(([name, rows], n) => ({ name, rows, n }));
  const rows = curves.flatMap((curve) => curve.rows);
  const panels = [...groupBy(curves, (curve) => curve.rows[0][figure.limit]).values()];
  const across = Math.min(panels.length, Math.max(Math.floor(width / 230), 1), 3);
  const xs = rows.map((row) => row[figure.x]);
  const ys = rows.flatMap((row) => [row[figure.y], row[figure.limit]]);
  const drawn = panels.map((own) => curvePanel(figure, own, planeOf(figure, Math.floor(width / across), xs, ys, { zero: figure.limit != null })));
  return html("div", { class: `panels of${across}` }, drawn);
}

function curvePanel(figure, curves, { box, x, y, axes }) {
  const frame = figure.frames.rows;
  const stroke = (n) => ({ stroke: cycle(HUES, n), "stroke-dasharray": cycle(DASHES, n), class: "curve" });
  const has = (row) => row && row[figure.x] != null && row[figure.y] != null;
  const place = (row) => [x(row[figure.x]), y(row[figure.y])];
  const marks = curves.map(({ rows, n }) => {
    const points = [...rows].sort((a, b) => a[figure.x] - b[figure.x]);
    const d = points.map((row, p) => (has(row) ? (has(points[p - 1]) ? "L" : "M") + place(row) : "")).join("");
    const dots = points.filter(has).map((row) => marker(n, ...place(row), 3.6, { tip: tipOf(frame, row) }));
    return [svg("path", { d, ...stroke(n) }), dots];
  });
  const limits = distinct(curves.flatMap(({ rows }) => rows.map((row) => row[figure.limit]))).filter(
    (at) => at != null,
  );
  const levels = limits.map((at) => rule(box.left, y(at), box.right, y(at), "limit"));
  const column = columnOf(frame, figure.limit);
  const keys = [
    ...curves.map(({ name, n }) => [key(svg("path", { d: "M0 6h22", ...stroke(n) }), marker(n, 11, 6, 3.6)), name]),
    ...limits.map((at) => [limitKey(), `${column.label} ${show(column, at)}`]),
  ];
  return html("div", {}, canvas(box.width, box.height, axes, levels, marks), legend(keys.filter(([, words]) => words)));
}

DRAW.scatter = (figure, given, width, line) => {
  const frame = figure.frames.rows;
  const rows = given.filter((row) => row[figure.x] != null && row[figure.y] != null);
  const spans = figure.frames.spans ? rowsOf(figure.frames.spans, line) : [];
  const xs = [...rows.map((row) => row[figure.x]), ...spans.flatMap((span) => [span.start, span.end])];
  const ys = rows.map((row) => row[figure.y]);
  const both = figure.unity.length > 0 ? [...xs, ...ys] : null;
  const { box, x, y, axes } = planeOf(figure, width, both ?? xs, both ?? ys, { zero: spans.length > 0 });
  const [least, most] = extent(both ?? []);
  const diagonals = figure.unity.map((above) => {
    const [from, to] = [Math.max(least, least - above), Math.min(most, most - above)];
    return to > from && rule(x(from), y(from + above), x(to), y(to + above), above ? "limit" : "unity");
  });
  const stretches = spans.map(({ name, start, end }, n) => {
    const room = x(end) - x(start);
    const area = { x: x(start), y: box.top, width: room, height: box.bottom - box.top, class: `span${n % 2}` };
    return [
      svg("rect", { ...area, tip: () => name }),
      room > 24 && caption(x(start) + room / 2, box.top - 3, clip(name, room / 6.5)),
    ];
  });
  const bold = (figure.groups ?? [null]).filter((name) => name !== figure.faint || name === null);
  const shadeOf = (name) => (figure.ordered ? { fill: cycle(SHADES, bold.indexOf(name)), class: "marker rim" } : {});
  const point = (name, px, py, more = {}) =>
    bold.includes(name)
      ? marker(bold.indexOf(name) + (figure.faint ? 1 : 0), px, py, 5, { ...more, ...shadeOf(name) })
      : svg("circle", { cx: px, cy: py, r: 2.2, class: "faint", ...more });
  const groups = groupBy(rows, (row) => (figure.by ? row[figure.by] : null));
  const names = [...groups.keys()].sort((a, b) => bold.indexOf(a) - bold.indexOf(b));
  const marks = names.map((name) =>
    groups.get(name).map((row) => {
      const [px, py] = [x(row[figure.x]), y(row[figure.y])];
      const [shift, anchor] = px > width * 0.7 ? [-9, "end"] : [9, "start"];
      const label = figure.label && caption(px + shift, py - 6, row[figure.label], anchor, { class: "total" });
      return [point(name, px, py, { tip: tipOf(frame, row) }), label];
    }),
  );
  const keys = names.map((name) => [key(point(name, 11, 6)), `${name} (${plainNumber(groups.get(name).length)})`]);
  return [canvas(width, box.height, stretches, axes, marks, diagonals), figure.by && legend(keys)];
};

DRAW.ranking = (figure, rows, width) => {
  const frame = figure.frames.rows;
  const { series, base } = figure;
  const [column, step] = [columnOf(frame, series[0]), 12 + 12 * series.length];
  const names = rows.map((row) => show(columnOf(frame, figure.label), row[figure.label]));
  const left = Math.min(width * 0.4, 14 + 6.6 * extent(names.map((name) => name.length))[1]);
  const box = { ...plotBox(width, rows.length * step + 46), left, top: 4 };
  const values = [base, ...rows.flatMap((row) => series.map((name) => row[name]))];
  const room = values.some((value) => value != null && value < base) ? 56 : 0;
  const x = linearScale(values, left + room, box.right - 56, { tight: true, count: (width - left) / 110 });
  const groups = figure.by
    ? distinct(rows.map((row) => row[figure.by]))
    : series.map((name) => columnOf(frame, name).label);
  const fills = groups.map((name, n) => (name === figure.alarm ? paint(TEXTURES.length - 1, ALARM) : paint(n)));
  const thick = (step - 8) / series.length;
  const marks = rows.map((row, n) => {
    const top = box.top + n * step + 4;
    const bars = series.map((name, s) => {
      if (row[name] == null) return null;
      const [from, to, y] = [x(base), x(row[name]), top + s * thick];
      const fill = fills[figure.by ? groups.indexOf(row[figure.by]) : s];
      const [shift, anchor] = to < from ? [-4, "end"] : [4, "start"];
      return [
        svg("rect", { x: Math.min(from, to), y, width: Math.abs(to - from), height: thick - 1, fill }),
        caption(to + shift, y + thick / 2 + 3, show(column, row[name]), anchor, { class: "total" }),
      ];
    });
    return svg(
      "g",
      { tip: tipOf(frame, row) },
      caption(left - 8, top + step / 2, clip(names[n], left / 6.6), "end"),
      bars,
    );
  });
  const axes = [
    xAxis(box, x, column, series.length > 1 ? (column.unit ?? "") : column.heading),
    rule(x(base), box.top, x(base), box.bottom, "whisker"),
  ];
  const keys = groups.map((name, n) => [swatch(fills[n]), name]);
  return [canvas(width, box.height, marks, axes), (figure.by || series.length > 1) && legend(keys)];
};
