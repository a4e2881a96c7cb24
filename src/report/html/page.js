// The summary, the filters and the list of checks; and what the keys and the pointer do.

const LIST_BATCH = 100;

// Only a run of the checks that pass the filter is drawn: from `first`, as far as the reader has scrolled.
const list = { box: byId("checks"), checks: [], first: 0 };

function choose(change, definition) {
  const before = { ...chosen };
  const hadFocus = source.box.contains(document.activeElement);
  Object.assign(chosen, change);
  hideTip();
  if (before.file !== chosen.file) {
    byId("files").selectedIndex = chosen.file.index;
    replace(
      byId("functions"),
      chosen.file.functions.map((it) => html("option", {}, it.name)),
    );
  }
  updateSource(before);
  updateDetails(before);
  updateFlow(definition);
  if (hadFocus) lineNode(chosen.line)?.focus({ preventScroll: true });
}

function chooseCheck(check) {
  choose({ file: check.file, line: check.line, check });
  markInList();
  location.replace(`#check-${check.index}`);
}

// ---- The list ----

function drawListed(check) {
  const place = `${check.file.name.split("/").pop()}:${check.line}`;
  return html(
    "div",
    { class: `check ${check.status}`, role: "option", id: `listed-${check.index}`, click: () => chooseCheck(check) },
    sign(check.status),
    html("b", { class: "cut" }, check.kind),
    html("span", { class: "where faint cut", title: `${check.file.name}, in ${check.owner}` }, place),
    html("span", { class: "message cut", title: check.message }, check.message),
  );
}

function drawList(first) {
  list.first = first;
  replace(list.box, list.checks.slice(first, first + LIST_BATCH).map(drawListed)).scrollTop = 0;
  if (!list.checks.length)
    list.box.append(html("p", { class: "empty" }, checks.length ? "No check matches." : "The program has no checks."));
}

function growList() {
  const { box } = list;
  const end = list.first + box.childElementCount;
  if (box.scrollHeight - box.scrollTop < 2 * box.clientHeight)
    box.append(...list.checks.slice(end, end + LIST_BATCH).map(drawListed));
  if (box.scrollTop < box.clientHeight && list.first > 0) {
    const [first, below] = [Math.max(0, list.first - LIST_BATCH), box.scrollHeight - box.scrollTop];
    box.prepend(...list.checks.slice(first, list.first).map(drawListed));
    [list.first, box.scrollTop] = [first, box.scrollHeight - below];
  }
}

function markInList() {
  list.box.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
  list.box.removeAttribute("aria-activedescendant");
  const [position, id] = [list.checks.indexOf(chosen.check), `listed-${chosen.check?.index}`];
  if (position >= 0 && !byId(id)) drawList(Math.max(0, position - LIST_BATCH / 2));
  if (!byId(id)) return;
  byId(id).setAttribute("aria-selected", true);
  list.box.setAttribute("aria-activedescendant", id);
  reveal(byId(id), list.box);
}

function stepThroughList(by) {
  const position = list.checks.indexOf(chosen.check);
  const next = list.checks[position < 0 ? 0 : position + by];
  if (next) chooseCheck(next);
}

// ---- The summary and the filters ----

function applyFilter() {
  list.checks = worstFirst.filter(passes);
  const isFiltered = filter.statuses.size + filter.kinds.size + filter.words.length > 0;
  byId("count").textContent = (isFiltered ? `${numeral(list.checks.length)} of ` : "") + plural(checks.length, "check");
  byId("reset").hidden = !isFiltered;
  drawList(0);
  if (!chosen.file) return;
  const isKept = !list.checks.length || (chosen.check && passes(chosen.check));
  if (isKept || list.checks[0].file === chosen.file) drawSource();
  if (!isKept) return chooseCheck(list.checks[0]);
  markInList();
  updateDetails(chosen);
}

function toggle(set, member, attributes, ...children) {
  const click = (event) => {
    if (!set.delete(member)) set.add(member);
    event.currentTarget.setAttribute("aria-pressed", set.has(member));
    applyFilter();
  };
  return html("button", { ...attributes, type: "button", "aria-pressed": false, click }, ...children);
}

function tally(some) {
  const counts = Object.fromEntries(STATUSES.map((status) => [status, 0]));
  some.forEach((check) => counts[check.status]++);
  return { ...counts, open: counts.violated + counts.unproved };
}

function drawKind([kind, own]) {
  const counts = tally(own);
  const present = STATUSES.filter((status) => counts[status]);
  const title = `${kind}: ${present.map((status) => `${numeral(counts[status])} ${status}`).join(", ")}`;
  return toggle(
    filter.kinds,
    kind,
    { "data-kind": kind, title },
    html("span", { class: "cut" }, kind),
    html(
      "span",
      { class: "share" },
      present.map((status) => html("span", { class: status, style: `flex: ${counts[status]}` })),
    ),
    html("span", { class: counts.open ? `sign ${present[0]}` : "faint" }, numeral(counts.open)),
    html("span", { class: "faint" }, numeral(own.length)),
  );
}

function drawSummary() {
  const counts = tally(checks);
  const verdict = `${numeral(counts.open)} of ${plural(checks.length, "check")} open`;
  document.title = `Latlog: ${verdict}`;
  byId("summary").textContent = verdict;
  const tile = (status) =>
    toggle(
      filter.statuses,
      status,
      { class: status, "data-status": status, ...(counts[status] ? {} : { disabled: "" }) },
      html("b", {}, numeral(counts[status])),
      html("span", { class: "sign", "aria-hidden": true }, SIGNS[status]),
      ` ${status}`,
    );
  replace(byId("statuses"), STATUSES.filter((status) => status !== "silenced" || counts.silenced).map(tile));

  const kinds = new Map();
  checks.forEach((check) => append(kinds, check.kind, check));
  const heading = html(
    "div",
    {},
    ["Kind", "", "Open", "All"].map((text) => html("h2", {}, text)),
  );
  replace(byId("kinds"), heading, [...kinds].sort(([one], [other]) => (one < other ? -1 : 1)).map(drawKind));

  replace(byId("gaps"), html("b", {}, "Incomplete. "), data.gaps.join(" ")).hidden = !data.gaps.length;
  replace(byId("assumptions-button"), plural(data.assumptions.length, "assumption")).hidden = !data.assumptions.length;
  replace(
    byId("assumptions").querySelector("ul"),
    data.assumptions.map((text) => html("li", {}, text)),
  );
  const option = (file) => {
    const { open } = tally([...file.checksAt.values()].flat());
    return html("option", {}, file.name + (open ? ` (${numeral(open)} open)` : ""));
  };
  replace(byId("files"), files.map(option));
}

// ---- Events ----

function moveInSource(event) {
  const page = Math.floor(source.box.clientHeight / event.target.offsetHeight) - 1;
  const by = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity }[event.key];
  const here = checksOn(chosen.file, chosen.line);
  if (!event.target.matches(".line")) return;
  if (by) choose({ line: Math.max(1, Math.min(chosen.file.lines.length, chosen.line + by)) });
  else if (event.key === "Enter" && here.length) chooseCheck(here[(here.indexOf(chosen.check) + 1) % here.length]);
  else return;
  event.preventDefault();
}

function followLink() {
  const check = checks[/^#check-(\d+)$/.exec(location.hash)?.[1]];
  if (check && check !== chosen.check) chooseCheck(check);
}

function listen() {
  const on = (node, events) => fill(node, events, []);
  on(source.box, {
    click: ({ target }) => {
      const [mark, node] = [target.closest("mark"), target.closest(".line")];
      if (!getSelection().isCollapsed) return;
      if (mark) chooseCheck(checks[mark.dataset.check]);
      else if (node) choose({ line: Number(node.dataset.line) });
    },
    keydown: moveInSource,
    mouseover: ({ target }) => showTip(target),
    mouseleave: hideTip,
    focusin: ({ target }) => target.matches(":focus-visible") && showTip(target),
    focusout: hideTip,
    wheel: hideTip,
  });
  on(list.box, {
    scroll: growList,
    keydown: (event) => {
      const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!by) return;
      stepThroughList(by);
      event.preventDefault();
    },
  });
  on(byId("search"), {
    input: ({ target }) => {
      filter.words = target.value.toLowerCase().split(/\s+/).filter(Boolean);
      applyFilter();
    },
  });
  on(byId("reset"), {
    click: () => {
      [filter.statuses, filter.kinds].forEach((set) => set.clear());
      [filter.words, byId("search").value] = [[], ""];
      document.querySelectorAll("[aria-pressed]").forEach((button) => button.setAttribute("aria-pressed", false));
      applyFilter();
    },
  });
  on(byId("files"), { change: ({ target }) => openFile(files[target.selectedIndex]) });
  on(byId("functions"), {
    change: ({ target }) => {
      const definition = chosen.file.functions[target.selectedIndex];
      choose({ line: definition.first }, definition);
    },
  });
  on(byId("assumptions-button"), { click: () => byId("assumptions").showModal() });
  on(window, {
    hashchange: followLink,
    resize: () => {
      flow.drawn = null;
      if (chosen.file) updateFlow();
    },
    keydown: (event) => {
      if (event.key === "Escape") hideTip();
      if (event.target.closest?.("input, select, dialog") || event.ctrlKey || event.metaKey || event.altKey) return;
      const action = { n: () => stepThroughList(1), p: () => stepThroughList(-1), "/": () => byId("search").focus() }[
        event.key
      ];
      if (!action) return;
      action();
      event.preventDefault();
    },
  });
}

function openFile(file) {
  const check = list.checks.find((check) => check.file === file) ?? null;
  choose({ file, line: check?.line ?? file.functions[0]?.first ?? 1, check });
  markInList();
}

drawSummary();
applyFilter();
listen();
followLink();
if (!chosen.file && files.length) openFile(worstFirst[0]?.file ?? files[0]);
