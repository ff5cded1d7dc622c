// The line filter, hover text and printing.
const PAPER_WIDTH = 700;
const filter = document.querySelector("#filter select");
const holderOf = (n) => document.getElementById(`f${n}`);

function draw(figure, holder) {
  const frame = figure.frames.rows;
  const lines = figure.kind !== "network" && columnOf(frame, "line");
  const line = lines ? (view.line ?? (figure.scope === "one" ? (valuesOf(lines)[0] ?? null) : null)) : null;
  // Paper has no filter, so a figure of one line is printed for each.
  const each = view.printing && view.line === null && line !== null;
  const shown = each ? "" : line !== null ? `Line ${line}` : view.line !== null ? "All lines" : "";
  holder.querySelector(".shown").textContent = shown;
  const drawing = holder.querySelector(".drawing");
  const width = view.printing ? PAPER_WIDTH / (holder.matches(".one-page > .half") ? 2 : 1) : Math.max(drawing.clientWidth, 320);
  const drawn = (rows, name) =>
    rows.length ? DRAW[figure.kind](figure, rows, width, name) : [html("p", { class: "about" }, figure.empty)];
  const ofLine = ([name, rows]) => html("div", { class: "of-line" }, html("h4", {}, `Line ${name}`), drawn(rows, name));
  const parts = each ? [...groupBy(rowsOf(frame), (row) => row.line)].map(ofLine) : drawn(rowsOf(frame, line), line);
  drawing.replaceChildren(...parts.filter(Boolean));
  const title = holder.querySelector("h3").textContent;
  for (const chart of drawing.querySelectorAll("svg[role]")) chart.setAttribute("aria-label", title);
}

function drawAll(wanted = () => true) {
  PAGE.figures.forEach((figure, n) => (holderOf(n).hidden = figure.scope === (view.line === null ? "line" : "all")));
  PAGE.figures.forEach((figure, n) => holderOf(n).hidden || !wanted(figure) || draw(figure, holderOf(n)));
}

function choose(line) {
  // Figures change height, so hold the section that the reader is in where it is.
  const section = [...document.querySelectorAll("section")].find((each) => each.getBoundingClientRect().bottom > 120);
  const before = section?.getBoundingClientRect().top;
  view.line = line;
  filter.selectedIndex = PAGE.lines.indexOf(line) + 1;
  document.body.classList.toggle("filtered", line !== null);
  drawAll();
  if (section) {
    const { top, height } = section.getBoundingClientRect();
    scrollBy(0, top - (before + height > 240 ? before : 60));
  }
}

function showTip(event) {
  const box = document.getElementById("tip");
  let element = event.target;
  while (element && !tips.has(element)) element = element.parentNode;
  box.hidden = !element;
  if (!element) return;
  box.textContent = tips.get(element)();
  box.style.left = `${Math.max(Math.min(event.clientX + 14, innerWidth - box.offsetWidth - 20), 0)}px`;
  box.style.top = `${event.clientY + (event.clientY + box.offsetHeight + 30 > innerHeight ? -box.offsetHeight - 10 : 16)}px`;
}

PAGE.lines.sort(inOrder);
fill(filter, { onchange: () => choose(PAGE.lines[filter.selectedIndex - 1] ?? null) }, [
  ["All lines", ...PAGE.lines].map((name) => html("option", {}, name)),
]);
filter.parentNode.hidden = PAGE.lines.length < 2;
addEventListener("pointermove", showTip);
addEventListener("resize", () => drawAll(({ kind }) => kind !== "table" && kind !== "heatMap"));
for (const [name, printing] of [
  ["beforeprint", true],
  ["afterprint", false],
]) {
  addEventListener(name, () => ((view.printing = printing), drawAll()));
}
drawAll();
