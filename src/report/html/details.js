// What is said of the chosen check and line, at the side, and of the line under the pointer or focus, in a tip.

const MEANINGS = {
  violated: "It fails on the execution below.",
  unproved: "It was neither proved nor seen to fail.",
  proved: "It holds on every execution with no earlier fault.",
  unreachable: "No execution without an earlier fault gets here.",
};
const TIP_CHECKS = 6;
const LINE_CHECKS = 100;

function describeInvariants(file, line) {
  return (file.invariantsAt.get(line) ?? []).flatMap(({ isLoop, lines }) => {
    const plain = { 0: "No execution gets here.", 1: "Nothing is known about the variables." }[lines[0]];
    return [
      html("h2", {}, isLoop ? `Loop invariant at line ${line}` : `Invariant before line ${line}`),
      plain
        ? html("p", { class: "faint" }, plain)
        : html(
            "div",
            { class: "invariant" },
            lines.map((text) => html("div", {}, text)),
          ),
    ];
  });
}

function checkSummary(check) {
  return [sign(check.status), html("b", {}, check.kind), html("span", { class: "cut" }, check.message)];
}

function describeCheck(check) {
  const silenced = check.status === "silenced" ? " A comment silences it." : "";
  return html(
    "section",
    { id: "verdict", class: check.status },
    html(
      "p",
      {},
      html("span", { class: "badge" }, check.verdict),
      html("b", {}, check.kind),
      html("span", { class: "faint" }, ` in ${check.owner}, ${check.file.name}:${check.line}:${check.column}`),
    ),
    html("p", { class: "verdict" }, check.message),
    html("p", { class: "faint" }, MEANINGS[check.verdict] + silenced),
  );
}

function describeWitness(check) {
  const step = ([index, line, remarks]) => {
    const file = files[index];
    const go = (event) => {
      byId("witness").querySelector("[aria-current]")?.removeAttribute("aria-current");
      event.currentTarget.setAttribute("aria-current", true);
      choose({ file, line });
    };
    return html(
      "li",
      {},
      html(
        "button",
        { class: "row", type: "button", click: go },
        html("span", { class: "faint" }, file === check.file ? `line ${line}` : `${file.name}:${line}`),
        html("code", { class: "cut" }, file.lines?.[line - 1]?.trim().slice(0, 200)),
      ),
      remarks.map((remark) => html("p", {}, remark)),
    );
  };
  return html(
    "section",
    {},
    html("h2", {}, "Witness"),
    html("p", {}, check.witness.opening),
    html("ol", { id: "witness" }, check.witness.steps.map(step)),
  );
}

function describeLine() {
  const { file, line } = chosen;
  const invariants = describeInvariants(file, line);
  const others = checksOn(file, line)
    .filter((check) => check !== chosen.check)
    .slice(0, LINE_CHECKS);
  const row = (check) =>
    html("button", { class: "row", type: "button", click: () => chooseCheck(check) }, checkSummary(check));
  const title = chosen.check?.file === file && chosen.check.line === line ? "Other checks" : "Checks";
  return [
    invariants.length > 0 && html("section", { id: "invariant" }, invariants),
    others.length > 0 && html("section", {}, html("h2", {}, `${title} on line ${line}`), others.map(row)),
  ];
}

// The witness stays as it is while its steps are followed.
function updateDetails(before) {
  const [box, { check }] = [byId("details"), chosen];
  if (before.check !== check || !box.firstChild) {
    replace(box, check && describeCheck(check), check?.witness && describeWitness(check), html("div", {}));
  }
  replace(box.lastChild, describeLine());
}

function hideTip() {
  byId("tip").hidden = true;
  source.box.querySelector("[aria-describedby]")?.removeAttribute("aria-describedby");
}

// For a line of the source, or for a mark in it.
function showTip(target) {
  hideTip();
  const node = target.closest(".line");
  if (!node) return;
  const [line, mark, tip] = [Number(node.dataset.line), target.closest("mark"), byId("tip")];
  const marked = mark
    ? checksOn(chosen.file, line).filter((check) => check.start === checks[mark.dataset.check].start)
    : [];
  replace(
    tip,
    marked.slice(0, TIP_CHECKS).map((check) => html("p", { class: "row" }, checkSummary(check))),
    describeInvariants(chosen.file, line),
  );
  if (!tip.firstChild) return;
  tip.hidden = false;
  node.setAttribute("aria-describedby", "tip");
  tip.style.left = tip.style.top = 0;
  const [row, box, size] = [node, source.box, tip].map((it) => it.getBoundingClientRect());
  const fitsBelow = row.bottom + size.height + 8 < innerHeight;
  tip.style.left = `${Math.max(8, box.left + source.box.clientWidth - size.width - 12)}px`;
  tip.style.top = `${fitsBelow ? row.bottom + 4 : Math.max(4, row.top - size.height - 4)}px`;
}
