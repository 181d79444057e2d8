// What a change of states does to the slices: who moves, who degrades, who has to stay.

import { nodeKey } from "../service/graph.js";
import { h } from "../ui/dom.js";
import { badge, button, section } from "../ui/widgets.js";
import { count, number, some } from "../ui/words.js";
import { reasonList } from "./plan.js";

const MOST_LISTED = 100;

function groupsOf({ slices, stayed = [] }) {
  const hasLost = (slice) => slice.missing.length > 0;
  const isHealed = (slice) => slice.previous_state === "degraded" && !hasLost(slice);
  return {
    degraded: slices.filter(hasLost),
    healed: slices.filter(isHealed),
    moved: slices.filter((slice) => !hasLost(slice) && !isHealed(slice)),
    stuck: [...Map.groupBy(stayed, (stay) => stay.slice).values()],
  };
}

/** Such as "2 slices moved, 1 slice degraded", with the tone that it deserves. */
export function impactSummary(result) {
  const groups = groupsOf(result);
  const parts = Object.entries(groups).filter(([, group]) => group.length);
  const text = parts.map(([fate, group]) => `${count(group.length, "slice")} ${fate}`).join(", ");
  const tone = groups.degraded.length || groups.stuck.length ? "warning" : "good";
  return { tone, text: text || "No slice is affected" };
}

export function impactView(workspace, result) {
  const { degraded, healed, moved, stuck } = groupsOf(result);
  const [moves, reroutes] = [result.moves, result.rerouted].map((all) =>
    Map.groupBy(all, (each) => each.slice),
  );
  const name = (id, text) =>
    button(text, () => workspace.open("slices", { id }), "link", { "data-key": id });

  const changed = ({ id, name: text, state, missing, plan }) => {
    const rerouted = reroutes.get(id)?.filter(({ from, to }) => from && to).length;
    return h(
      "li",
      h("div.spread", name(id, text), badge(state)),
      (moves.get(id) ?? []).map((move) => h("p", moveInWords(move))),
      rerouted > 0 && h("small", `${count(rerouted, "route")} changed`),
      missing.length > 0 &&
        h(
          "details",
          h("summary", { "data-key": `why ${id}` }, "Why"),
          reasonList(workspace, plan.unplaced),
        ),
    );
  };
  const staying = (stays) => {
    const line = ({ element, vnfs }) =>
      h("p", `${some(vnfs) || "A route"} cannot leave ${element}`);
    return h("li", name(stays[0].slice, stays[0].name), stays.map(line));
  };
  return [
    listed("Degraded", degraded, changed),
    listed("Stuck", stuck, staying),
    listed("Healed", healed, changed),
    listed("Moved", moved, changed),
  ];
}

export function drawImpact(overlay, { moves, rerouted }) {
  for (const { vnf, from, to } of moves) {
    if (to) overlay.withHost(to, vnf);
    if (from && to) overlay.moves.push([nodeKey(from), nodeKey(to)]);
  }
  for (const { to } of rerouted) overlay.withLinks(to ?? []);
}

function listed(title, items, line) {
  const more =
    items.length > MOST_LISTED && h("small", `And ${number(items.length - MOST_LISTED)} more.`);
  return (
    items.length > 0 && section(title, h("ul.lines", items.slice(0, MOST_LISTED).map(line)), more)
  );
}

export function moveInWords({ vnf, from, to }) {
  if (!to) return `${vnf}: lost from ${from}`;
  return from ? `${vnf}: ${from} → ${to}` : `${vnf}: back, on ${to}`;
}
