// The source with its checks marked. A long file gets its lines page by page, as they come into view.

const PAGE_LINES = 100;
// Up to here a file is there at once, so that the browser's own search finds everything in it.
const EAGER_LINES = 1500;
const COLOURED_LENGTH = 2000;

const KEYWORDS = new Set(
  `auto bool break case char const continue default do double else enum extern float for goto if
  inline int long register restrict return short signed sizeof static struct switch typedef union unsigned void volatile
  while _Bool`.split(/\s+/),
);
const TOKEN = /\/\/.*|\/\*.*?(?:\*\/|$)|"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|^\s*#\s*\w+|\w+/g;

// `passed` has the lines of the chosen witness, each with the inputs that are taken there.
const source = { box: byId("source"), pages: [], passed: new Map() };
const pageWatcher = new IntersectionObserver(
  (entries) => entries.forEach((entry) => entry.isIntersecting && fillPage(Number(entry.target.dataset.page))),
  { root: source.box, rootMargin: "1000px" },
);

// The coloured stretches of a line, and whether a comment is still open at its end.
function scan(text, inComment) {
  const stretches = [];
  TOKEN.lastIndex = 0;
  if (inComment) {
    const end = text.indexOf("*/");
    if (end < 0) return [[[0, text.length, "comment"]], true];
    stretches.push([0, (TOKEN.lastIndex = end + 2), "comment"]);
  }
  let isOpen = false;
  for (let match; (match = TOKEN.exec(text)) && match.index < COLOURED_LENGTH;) {
    const [token] = match;
    isOpen = token.startsWith("/*") && (token.length < 4 || !token.endsWith("*/"));
    const colour =
      token[0] === "/"
        ? "comment"
        : /^["'\d]/.test(token)
          ? "literal"
          : KEYWORDS.has(token) || token.includes("#")
            ? "keyword"
            : null;
    if (colour) stretches.push([match.index, TOKEN.lastIndex, colour]);
  }
  return [stretches, isOpen];
}

function commentStates(file) {
  let inComment = false;
  return (file.commentStates ??= file.lines.map((text) => {
    const atStart = inComment;
    if (text.includes(inComment ? "*/" : "/*")) [, inComment] = scan(text, inComment);
    return atStart;
  }));
}

function coloured(text, stretches, from, to) {
  const nodes = [];
  for (const [start, end, colour] of stretches) {
    if (end <= from || start >= to) continue;
    const [first, last] = [Math.max(start, from), Math.min(end, to)];
    nodes.push(text.slice(from, first), html("span", { class: colour }, text.slice(first, last)));
    from = last;
  }
  return [...nodes, text.slice(from, to)];
}

function drawCode(file, line, here) {
  const text = file.lines[line - 1];
  const [stretches] = scan(text, commentStates(file)[line - 1]);
  const worstAt = new Map();
  here.forEach((check) => worstAt.has(check.start) || worstAt.set(check.start, check));
  const code = html("span", { class: "code" });
  let done = 0;
  for (const check of [...worstAt.values()].sort((one, other) => one.start - other.start)) {
    if (check.start < done || check.start === check.end) continue;
    const isChosen = here.includes(chosen.check) && chosen.check.start === check.start;
    const mark = html(
      "mark",
      { class: check.status + (isChosen ? " chosen" : ""), "data-check": check.index },
      coloured(text, stretches, check.start, check.end),
    );
    fill(code, {}, [coloured(text, stretches, done, check.start), mark]);
    done = check.end;
  }
  return fill(code, {}, coloured(text, stretches, done, text.length));
}

function drawLine(file, line) {
  const [here, invariants] = [checksOn(file, line), file.invariantsAt.get(line) ?? []];
  const [[worst], inputs] = [here, source.passed.get(line)?.join(", then ")];
  const classes = {
    line: true,
    current: line === chosen.line,
    passed: source.passed.has(line),
    known: invariants.some((it) => it.lines[0] !== "1"),
    dead: invariants[0]?.lines[0] === "0",
  };
  const number = {
    class: `number ${worst?.status ?? ""}`,
    "data-number": line,
    "data-sign": SIGNS[worst?.status] ?? "",
  };
  // One line is a stop for the Tab key, and the arrow keys lead to the others.
  const attributes = {
    class: Object.keys(classes)
      .filter((name) => classes[name])
      .join(" "),
    tabindex: classes.current ? 0 : -1,
    "data-line": line,
  };
  return html(
    "div",
    attributes,
    html("span", number),
    drawCode(file, line, here),
    inputs && html("span", { class: "remark cut input" }, inputs),
    worst && isOpen(worst) && html("span", { class: `remark cut ${worst.status}` }, worst.message),
  );
}

function fillPage(index) {
  const page = source.pages[index];
  if (!page || page.firstChild) return;
  const last = Math.min((index + 1) * PAGE_LINES, chosen.file.lines.length);
  for (let line = index * PAGE_LINES + 1; line <= last; line++) page.append(drawLine(chosen.file, line));
}

function lineNode(line) {
  const index = Math.floor((line - 1) / PAGE_LINES);
  fillPage(index);
  return source.pages[index]?.children[(line - 1) % PAGE_LINES];
}

function redrawLine(line) {
  lineNode(line)?.replaceWith(drawLine(chosen.file, line));
}

function drawSource() {
  const [{ lines }, { box }] = [chosen.file, source];
  pageWatcher.disconnect();
  source.pages = [];
  if (!lines) return replace(box, html("p", { class: "empty" }, "The source of this file is not at hand."));
  for (let start = 0; start < lines.length; start += PAGE_LINES) {
    const height = `height: calc(var(--line) * ${Math.min(PAGE_LINES, lines.length - start)})`;
    source.pages.push(html("div", { class: "page", "data-page": source.pages.length, style: height }));
  }
  const top = box.scrollTop;
  box.style.setProperty("--digits", String(lines.length).length);
  replace(box, source.pages).scrollTop = top;
  source.pages.forEach((page, index) => (lines.length <= EAGER_LINES ? fillPage(index) : pageWatcher.observe(page)));
}

// Brings the source up to date with what is chosen, drawing no more than has changed since `before`.
function updateSource(before) {
  const { steps = [], inputs = [] } = chosen.check?.witness ?? {};
  const isHere = ([file]) => file === chosen.file.index;
  const passedBefore = source.passed;
  source.passed = new Map(steps.filter(isHere).map(([, line]) => [line, []]));
  inputs.filter(isHere).forEach(([, line, remark]) => append(source.passed, line, remark));
  if (before.file !== chosen.file) drawSource();
  else {
    const checked = [before.check, chosen.check]
      .filter((check) => check?.file === chosen.file)
      .map((check) => check.line);
    const passed = before.check === chosen.check ? [] : [...passedBefore.keys(), ...source.passed.keys()];
    new Set([before.line, chosen.line, ...checked, ...passed]).forEach(redrawLine);
  }
  const node = lineNode(chosen.line);
  if (node) reveal(node, source.box);
}
