// Nodes and links at given coordinates. The whole network stays in view when a line is chosen.
const MOST_NAMED_NODES = 40;

DRAW.network = (figure, links, width) => {
  const nodes = rowsOf(figure.frames.nodes).filter((node) => node.x != null && node.y != null);
  const [[west, east], [south, north]] = ["x", "y"].map((axis) => extent(nodes.map((node) => node[axis])));
  const fit = Math.min((width - 120) / (east - west), 460 / (north - south));
  const zoom = Number.isFinite(fit) ? fit : 1;
  const height = nodes.length ? (north - south) * zoom + 64 : 64;
  const place = ({ x, y }) => [width / 2 + (x - (west + east) / 2) * zoom, 32 + (north - y) * zoom];
  const at = new Map(nodes.map((node) => [node.node, place(node)]));
  const thickest = extent(links.map((link) => link[figure.width]))[1];
  const groups = distinct(links.map((link) => link[figure.by]));
  const stroke = (n) => ({ stroke: cycle(HUES, n), "stroke-dasharray": cycle(DASHES, n), fill: "none" });
  const placed = links.filter((link) => at.has(link.from_node) && at.has(link.to_node));
  const ends = (link) => [link.from_node, link.to_node].sort();
  // Links between the same two nodes bow apart, so that a loop shows as one.
  const drawn = [...groupBy(placed, (link) => JSON.stringify(ends(link))).values()].map((twins) =>
    twins.map((link, n) => {
      const [[x1, y1], [x2, y2]] = ends(link).map((name) => at.get(name));
      const bow = ((n - (twins.length - 1) / 2) * 28) / (Math.hypot(x2 - x1, y2 - y1) || 1);
      const chosen = view.line !== null && link.line === view.line;
      return svg("path", {
        d: `M${x1} ${y1}Q${(x1 + x2) / 2 - bow * (y2 - y1)} ${(y1 + y2) / 2 + bow * (x2 - x1)} ${x2} ${y2}`,
        ...stroke(groups.indexOf(link[figure.by])),
        "stroke-width": (thickest > 0 ? 1.5 + (5 * link[figure.width]) / thickest : 2.5) + (chosen ? 3 : 0),
        opacity: view.line === null || chosen ? 1 : 0.3,
        tip: tipOf(figure.frames.rows, link),
        onclick: link.line == null ? null : () => choose(link.line),
      });
    }),
  );
  const kinds = distinct(nodes.map((node) => node.kind));
  const named = nodes.length <= MOST_NAMED_NODES;
  const points = nodes.map((node) => {
    const [x, y] = at.get(node.node);
    const tip = tipOf(figure.frames.nodes, { ...node, x: null, y: null });
    const name = named && caption(x, y - 11, node.node, "middle", { class: "total" });
    return [marker(kinds.indexOf(node.kind), x, y, named ? 6 : 3.5, { tip, fill: "#1b2733" }), name];
  });
  const keys = [
    ...kinds.map((kind, n) => [key(marker(n, 11, 6, 4.5, { fill: "#1b2733" })), kind]),
    ...groups.map((name, n) => [key(svg("path", { d: "M0 6h22", "stroke-width": 3, ...stroke(n) })), name]),
  ];
  const lost = links.length - placed.length;
  const note = lost > 0 && html("p", { class: "cut" }, `Links not drawn, for want of coordinates: ${lost}.`);
  return [canvas(width, height, drawn, points), legend(keys.filter(([, words]) => words != null)), note];
};
