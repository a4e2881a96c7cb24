// The report's data with named fields, what is chosen in it, and helpers for building the page.

const data = JSON.parse(document.getElementById("data").textContent);

// From the worst. A sign goes with each colour.
const SIGNS = { violated: "✕", unproved: "?", silenced: "–", proved: "✓", unreachable: "∅" };
const STATUSES = Object.keys(SIGNS);

const files = data.files.map((file, index) => {
  const invariantsAt = new Map();
  for (const [line, column, isLoop, lines] of file.invariants) {
    append(invariantsAt, line, { column, isLoop, lines: lines.map((text) => data.texts[text]) });
  }
  return {
    index,
    name: file.name || "(no file)",
    lines: file.lines,
    functions: file.functions,
    invariantsAt,
    checksAt: new Map(),
  };
});

const checks = data.checks.map(([file, line, column, [start, end], owner, kind, verdict, silenced, message], index) => {
  const status = silenced ? "silenced" : verdict;
  return {
    index,
    file: files[file],
    line,
    column,
    start,
    end,
    verdict,
    status,
    rank: STATUSES.indexOf(status),
    owner: data.texts[owner],
    kind: data.texts[kind],
    message: data.texts[message],
    witness: data.witnesses[index],
  };
});

// So is each list in `checksAt`.
const worstFirst = checks.slice().sort((one, other) => one.rank - other.rank || one.index - other.index);
worstFirst.forEach((check) => append(check.file.checksAt, check.line, check));

// An empty set filters nothing.
const filter = { statuses: new Set(), kinds: new Set(), words: [] };
const chosen = { file: null, line: 0, check: null };

function isOpen(check) {
  return check.status === "violated" || check.status === "unproved";
}

function passes(check) {
  if (filter.statuses.size && !filter.statuses.has(check.status)) return false;
  if (filter.kinds.size && !filter.kinds.has(check.kind)) return false;
  if (!filter.words.length) return true;
  check.searched ??= `${check.file.name}:${check.line} ${check.owner} ${check.kind} ${check.message}`.toLowerCase();
  return filter.words.every((word) => check.searched.includes(word));
}

function checksOn(file, line) {
  return (file.checksAt.get(line) ?? []).filter(passes);
}

function append(map, key, item) {
  map.has(key) ? map.get(key).push(item) : map.set(key, [item]);
}

function byId(id) {
  return document.getElementById(id);
}

// Strings among the children become text nodes, so nothing is ever read as markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function replace(node, ...children) {
  node.replaceChildren();
  return fill(node, {}, children);
}

function sign(status) {
  return html("span", { class: `sign ${status}`, role: "img", "aria-label": status }, SIGNS[status]);
}

function numeral(count) {
  return count.toLocaleString("en-US");
}

function plural(count, noun) {
  return `${numeral(count)} ${noun}${count === 1 ? "" : "s"}`;
}

// Scrolls only the box, and only if the node is out of sight.
function reveal(node, box) {
  const [inner, outer] = [node.getBoundingClientRect(), box.getBoundingClientRect()];
  const [above, below] = [inner.top - outer.top, inner.bottom - outer.top - box.clientHeight];
  if (above >= 0 && below <= 0) return;
  const isNear = Math.min(Math.abs(above), Math.abs(below)) <= 1.5 * inner.height;
  box.scrollTop += isNear ? (above < 0 ? above : below) : above - box.clientHeight / 3;
}
