// The picture of a function's control flow. Blocks stand one below the other as in the source, indented by their loops.
// Jumps ahead run on the right and jumps back on the left, so no edge crosses a block however large the function is.

const BLOCK = { height: 22, pitch: 36, indent: 12, narrowest: 200, character: 6.95 };
const LANE = 8;
const MARGIN = 12;

const flow = { box: byId("flow"), drawn: null, blocks: [], edges: [] };

// Gives each arc a lane, the shortest innermost. Arcs to one block, or from one block to many, share theirs.
function assignLanes(arcs) {
  const [into, from] = [new Map(), new Map()];
  arcs.forEach((arc) => append(into, arc.to, arc));
  for (const [to, bundle] of [...into].filter(([, bundle]) => bundle.length === 1)) {
    append(from, bundle[0].from, bundle[0]);
    into.delete(to);
  }
  const spanned = (bundle) => {
    const ends = bundle.flatMap((arc) => [2 * arc.from + 1, 2 * arc.to]);
    return { bundle, top: ends.reduce((a, b) => Math.min(a, b)), bottom: ends.reduce((a, b) => Math.max(a, b)) };
  };
  const spans = [...into.values(), ...from.values()].map(spanned).sort((a, b) => a.bottom - a.top - (b.bottom - b.top));
  const lanes = [];
  for (const span of spans) {
    let lane = lanes.findIndex((taken) => taken.every((other) => other.bottom < span.top || span.bottom < other.top));
    if (lane < 0) lane = lanes.push([]) - 1;
    lanes[lane].push(span);
    span.bundle.forEach((arc) => (arc.lane = lane));
  }
  return lanes.length;
}

// A block that starts in the middle of a line is called by the text from there to the end of its expression.
function blockLabel(file, [line, unit], sharesLine) {
  const text = file.lines?.[line - 1] ?? "";
  if (!sharesLine) return text.trim();
  const operand = /(?:[\w.]|->)*\s*$/.exec(text.slice(Math.max(0, unit - 60), unit))[0];
  const isOperator = /[^\w(]/.test(text[unit] ?? "") && !/^\s*(else|return|do)\b/.test(operand);
  const rest = text.substr(isOperator ? unit - operand.length : unit, 200);
  let depth = 0;
  const end = rest.split("").findIndex((it) => it === ";" || (depth += (it === "(") - (it === ")")) < 0);
  return (end > 0 ? rest.slice(0, end) : rest).trim();
}

function drawBlock(file, [start, , , , open], box, sharesLine) {
  const status = open.map((index) => checks[index]).sort((one, other) => one.rank - other.rank)[0]?.status;
  const [number, label] = start
    ? [`${start[0]} `, blockLabel(file, start, sharesLine).replace(/\s+/g, " ")]
    : ["", "·"];
  const room = Math.floor((box.width - (status ? 28 : 14)) / BLOCK.character) - number.length;
  const baseline = box.y + BLOCK.height / 2 + 4;
  return svg(
    "g",
    { class: `block ${status ?? ""}`, click: () => start && choose({ line: start[0] }) },
    svg("title", {}, number + label.slice(0, 200)),
    svg("rect", { ...box, height: BLOCK.height, rx: 5 }),
    svg(
      "text",
      { x: box.x + 7, y: baseline },
      svg("tspan", { class: "faint" }, number),
      label.length > room ? `${label.slice(0, room - 1)}…` : label,
    ),
    status && svg("text", { class: "sign", x: box.x + box.width - 15, y: baseline }, SIGNS[status]),
  );
}

function drawFlow(file, definition) {
  const { blocks } = definition;
  const edges = blocks.flatMap(([, , successors], from) => successors.map((to) => ({ from, to })));
  const backLanes = assignLanes(edges.filter(({ from, to }) => to <= from));
  const aheadLanes = assignLanes(edges.filter(({ from, to }) => to > from + 1));
  const left = MARGIN + (backLanes && (backLanes + 1) * LANE);
  const beside = MARGIN + (aheadLanes && (aheadLanes + 1) * LANE);
  // The last term leaves room for a scroll bar.
  const right = Math.max(left + BLOCK.narrowest, flow.box.offsetWidth - beside - 16);
  const boxes = blocks.map(([, , , depth], index) => {
    const x = left + Math.min(depth, 5) * BLOCK.indent;
    return { x, y: MARGIN + index * BLOCK.pitch, width: right - x };
  });

  const route = ({ from, to, lane }) => {
    const [a, b] = [boxes[from], boxes[to]];
    if (to === from + 1) return `M${(left + right) / 2} ${a.y + BLOCK.height}V${b.y - 1}`;
    const [out, down] = to > from ? [1, 1] : [-1, -1];
    const [x, leaves, enters] =
      to > from ? [right + (lane + 2) * LANE - 2, right, right + 1] : [left - (lane + 2) * LANE + 2, a.x, b.x - 1];
    const [y, z] = [a.y + BLOCK.height - 6, b.y + 6];
    return `M${leaves} ${y}H${x - 4 * out}Q${x} ${y} ${x} ${y + 4 * down}V${z - 4 * down}Q${x} ${z} ${x - 4 * out} ${z}H${enters}`;
  };
  flow.edges = edges.map((edge) => ({
    ...edge,
    node: svg("path", {
      class: edge.to > edge.from ? "edge" : "edge back",
      d: route(edge),
      "marker-end": "url(#arrow)",
    }),
  }));
  const seenLines = new Set();
  flow.blocks = blocks.map((block, index) => {
    const node = drawBlock(file, block, boxes[index], seenLines.has(block[0]?.[0]));
    block[1].forEach((line) => seenLines.add(line));
    return node;
  });

  const arrow = {
    id: "arrow",
    viewBox: "0 0 6 6",
    refX: 5,
    refY: 3,
    markerWidth: 7,
    markerHeight: 7,
    markerUnits: "userSpaceOnUse",
    orient: "auto",
  };
  const description = `${definition.name}: ${plural(blocks.length, "block")} and ${plural(edges.length, "edge")}`;
  const size = { width: right + beside, height: 2 * MARGIN + (blocks.length - 1) * BLOCK.pitch + BLOCK.height };
  replace(
    flow.box,
    svg(
      "svg",
      { ...size, role: "img", "aria-label": description },
      svg("marker", arrow, svg("path", { d: "M0 0L6 3L0 6z" })),
      flow.edges.map((edge) => edge.node),
      flow.blocks,
    ),
  );
}

// Shows the function that holds the chosen line, or else the one before it. `asked` wins among those of one line.
function updateFlow(asked) {
  const { file, line } = chosen;
  const holds = (it) => it && file.functions.includes(it) && it.first <= line && line <= it.last;
  const owner = file.functions.find((it) => holds(it) && it.name === chosen.check?.owner);
  const definition =
    [asked, owner, flow.drawn].find(holds) ?? file.functions.findLast((it) => it.first <= line) ?? file.functions[0];
  if (!definition) {
    flow.drawn = null;
    return replace(flow.box, html("p", { class: "empty" }, "This file defines no function."));
  }
  if (definition !== flow.drawn) drawFlow(file, (flow.drawn = definition));
  byId("functions").selectedIndex = file.functions.indexOf(definition);
  const isCurrent = definition.blocks.map(([, lines]) => lines.includes(line));
  flow.blocks.forEach((node, index) => node.classList.toggle("current", isCurrent[index]));
  flow.edges.forEach(({ node, from, to }) => node.classList.toggle("near", isCurrent[from] || isCurrent[to]));
  if (isCurrent.includes(true)) reveal(flow.blocks[isCurrent.indexOf(true)], flow.box);
}
