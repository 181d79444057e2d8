// The algorithms' answers to one request, side by side.

import { h } from "../ui/dom.js";
import { button, section, table } from "../ui/widgets.js";
import { milliseconds, number } from "../ui/words.js";

const HEADINGS = ["Algorithm", "VNFs", "Nodes", "Mbit/s", "Time"];

/** The contender that embeds the most, on the least bandwidth. */
export function bestOf(contenders) {
  const answered = contenders.filter(({ summary }) => summary);
  const rank = ({ summary: a }, { summary: b }) =>
    b.embedded_vnfs - a.embedded_vnfs || a.bandwidth_used - b.bandwidth_used;
  return answered.sort(rank)[0] ?? contenders[0];
}

export function comparisonView(contenders, chosen, onChoose) {
  const row = ({ algorithm, summary, results: [result] }) => {
    const pressed = { "aria-pressed": algorithm === chosen };
    const name = button(algorithm, () => onChoose(algorithm), "choice", pressed);
    if (!summary) return [name, h("span.muted", "no answer"), "", "", ""];
    const time = milliseconds(summary.solve_ms);
    if (!result.plan) return [name, h("span.refused", "refused"), "", "", time];
    const hosts = new Set(Object.values(result.plan.placements)).size;
    return [
      name,
      `${summary.embedded_vnfs} of ${summary.requested_vnfs}`,
      hosts,
      number(summary.bandwidth_used),
      time,
    ];
  };
  return section(
    "Comparison",
    h("div.comparison", table(HEADINGS, contenders.map(row))),
    h("small", "Mbit/s is summed over every link crossed. Pick an algorithm to see its plan."),
  );
}
