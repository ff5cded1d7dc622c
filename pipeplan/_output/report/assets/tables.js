// Tables and heat maps: rows that come a page at a time.
const PRINTED_LETTER = 5.7; // the width of one, in pixels

function lineCell(name) {
  if (name == null || PAGE.lines.length < 2 || view.line !== null) return name;
  return html("button", { class: "link", title: "Show this line only", onclick: () => choose(name) }, name);
}

// Keeps `body` filled with one page of the items. Paper has no buttons, so it gets them all.
function pager(body, size, rowOf) {
  const most = view.printing ? Infinity : size;
  let items = [];
  let first = 0;
  const place = html("span");
  const back = html("button", { onclick: () => turn(first - most) }, "Previous");
  const next = html("button", { onclick: () => turn(first + most) }, "Next");
  const element = html("div", { class: "pager" }, place, back, next);
  function turn(to) {
    first = to;
    const last = Math.min(first + most, items.length);
    body.replaceChildren();
    for (const item of items.slice(first, last)) body.append(rowOf(item));
    const range = [first + 1, last, items.length].map(plainNumber);
    place.textContent = items.length ? `Rows ${range[0]} to ${range[1]} of ${range[2]}` : "No row matches.";
    back.disabled = first === 0;
    next.disabled = last === items.length;
    element.hidden = items.length > 0 && items.length <= most;
  }
  return { element, set: (all) => ((items = all), turn(0)) };
}

function sorted(rows, { name, sign }) {
  const blankLast = (a, b) => (a == null || b == null ? (a == null) - (b == null) : sign * compare(a, b));
  return name ? [...rows].sort((a, b) => blankLast(a[name], b[name])) : rows;
}

// Paper cannot scroll, so a wide table is printed in parts, each with the first two columns.
function columnsThatFit(columns, rows, width) {
  const longestWord = (text) => text.split(" ").reduce((most, word) => Math.max(most, word.length), 0);
  const need = (column) => {
    const texts = distinct(rows.map((row) => row[column.name])).map((value) => show(column, value));
    const letters = texts.reduce((most, text) => Math.max(most, longestWord(text), Math.min(text.length / 4, 28)), 0);
    return 10 + PRINTED_LETTER * Math.min(Math.max(letters, 1.1 * longestWord(column.heading)), 34);
  };
  const [keys, parts] = [columns.slice(0, 2), []];
  const room = keys.reduce((left, column) => left - need(column), width);
  let left = 0;
  for (const column of columns.slice(2)) {
    if ((left -= need(column)) < 0) (parts.push([...keys]), (left = room - need(column)));
    parts.at(-1).push(column);
  }
  return parts.length ? parts : [keys];
}

DRAW.table = (figure, rows, width) => {
  const { columns } = figure.frames.rows;
  const parts = view.printing ? columnsThatFit(columns, rows, width) : [columns];
  return parts.flatMap((part) => tableOf(figure, rows, part));
};

function tableOf(figure, rows, columns) {
  const order = (figure.order ??= { name: null, sign: 1 });
  const side = (column) => (["text", "year"].includes(column.kind) ? null : "number");
  const cell = (column, value) =>
    html("td", { class: side(column) }, column.name === "line" ? lineCell(value) : show(column, value));
  const body = html("tbody");
  const pages = pager(body, figure.page, (row) =>
    html(
      "tr",
      {},
      columns.map((c) => cell(c, row[c.name])),
    ),
  );
  const search = html("input", { type: "search", placeholder: "Search", "aria-label": "Search", oninput: refresh });
  const heads = columns.map((column) => {
    const onclick = () => {
      Object.assign(order, { sign: order.name === column.name ? -order.sign : 1, name: column.name });
      refresh();
    };
    // A header with a button in it is not repeated on each printed page.
    const words = view.printing ? column.heading : html("button", { onclick }, column.heading);
    return html("th", { scope: "col", class: side(column) }, words);
  });
  function refresh() {
    const wanted = search.value.trim().toLowerCase();
    const has = (row) =>
      columns.some(({ name }) =>
        String(row[name] ?? "")
          .toLowerCase()
          .includes(wanted),
      );
    const direction = order.sign > 0 ? "ascending" : "descending";
    heads.forEach((head, n) => head.setAttribute("aria-sort", columns[n].name === order.name ? direction : "none"));
    pages.set(sorted(wanted ? rows.filter(has) : rows, order));
  }
  refresh();
  const grid = html("table", {}, html("thead", {}, html("tr", {}, heads)), body);
  const controls = rows.length > figure.page && html("div", { class: "controls" }, search, pages.element);
  return [html("div", { class: "scroll" }, grid), controls || pages.element];
}

DRAW.heatMap = (figure, rows) => {
  const frame = figure.frames.rows;
  const [side, top, value] = [figure.row, figure.column, figure.value].map((name) => columnOf(frame, name));
  const across = distinct(valuesOf(top)).sort(compare);
  const withLine = figure.row !== "line" && columnOf(frame, "line") && PAGE.lines.length > 1 && view.line === null;
  const shade = (n) => (figure.alarm && n === figure.legend.length - 1 ? "alarm" : `shade${n}`);
  function cell(row) {
    if (!row) return html("td");
    const words = figure.words ? row[figure.words] : show(value, row[figure.value]);
    return html("td", { class: row._shade != null && shade(row._shade), tip: tipOf(frame, row, figure.words) }, words);
  }
  function rowOf([name, own]) {
    const at = new Map(own.map((row) => [row[figure.column], row]));
    const head = html("th", { scope: "row" }, figure.row === "line" ? lineCell(name) : show(side, name));
    return html(
      "tr",
      {},
      head,
      withLine && html("th", {}, lineCell(own[0].line)),
      across.map((x) => cell(at.get(x))),
    );
  }
  const body = html("tbody");
  const pages = pager(body, 30, rowOf);
  pages.set([...groupBy(rows, (row) => row[figure.row])]);
  const names = [side.heading, ...(withLine ? ["Line"] : [])].map((words) => html("th", { scope: "col" }, words));
  const heads = across.map((x) => html("th", { scope: "col", class: "across" }, show(top, x)));
  return [
    legend(figure.legend.map((words, n) => [html("span", { class: `key ${shade(n)}` }), words])),
    html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, names, heads)), body)),
    pages.element,
  ];
};
