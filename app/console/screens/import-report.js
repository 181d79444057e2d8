// Where an imported network differs from its file.

import { h, refill } from "../ui/dom.js";
import { notice, problemNotice } from "../ui/notices.js";
import { button, section, whileBusy } from "../ui/widgets.js";
import { count, number } from "../ui/words.js";

const KINDS = {
  defaulted: "Filled in with defaults",
  derived: "Worked out from other values",
  renamed: "Renamed",
  dropped: "Left out",
};

export function importReport({ name, report }, onOpen) {
  const outcome = h("div.stack");
  const open = () => onOpen().catch((problem) => refill(outcome, problemNotice(problem)));
  const proceed = button("Open the map", () => whileBusy(proceed, open), "primary");
  const changes = Object.entries(KINDS).filter(([kind]) => report[kind].length);
  return h(
    "div.card.stack",
    h("div.spread", h("h2", `Imported ${name}`), proceed),
    outcome,
    h(
      "p",
      `${count(report.nodes, "node")} and ${count(report.links, "link")}, read as ${report.format}.`,
    ),
    report.components > 1 &&
      notice(
        "warning",
        `The network is in ${number(report.components)} parts`,
        h("p", "No route can join them."),
      ),
    report.columns && section("Read from", h("ul.lines", report.columns.map(column))),
    changes.map(([kind, title]) => section(title, h("ul.lines", report[kind].map(note)))),
    !changes.length && h("p.muted", "Everything was taken as the file gives it."),
  );
}

function column({ kind, field, attribute, unit, unit_assumed: isAssumed }) {
  const reading = unit ? `, in ${unit}${isAssumed ? " (assumed)" : ""}` : "";
  return h("li", h("div.spread", h("span", `${kind} ${field}`), h("span", attribute, reading)));
}

function note({ detail, count: times, examples }) {
  const more = times > examples.length ? ", …" : "";
  const what = h("div.spread", h("span", detail), h("strong", number(times)));
  return h("li", what, h("small", examples.join(", "), more));
}
