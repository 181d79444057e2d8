// One node or link: its capacity, what is left, and the slices on it.

import { h } from "../ui/dom.js";
import { actions, badge, button, facts, loadMeter, section } from "../ui/widgets.js";
import { milliseconds, number, some } from "../ui/words.js";
import { elementRows, sizeOf, sliceRows } from "./lists.js";

const MOST_LINKS = 50;

/** `fetched` holds the sections that take a request: the carrier, and the slices. */
export function inspector(workspace, element, fetched) {
  const { isOperator } = workspace;
  const isLink = element.kind === "link";
  const meters = [...element.loads].map(([name, load]) => loadMeter(name, load, isLink));
  return [
    button("← Overview", () => workspace.open("network", { key: null }), "link"),
    h(
      "header",
      h("div.spread", h("h2", element.id), isOperator && badge(element.state)),
      subtitle(element),
    ),
    isOperator && workspace.mayChange && stateButtons(workspace, element),
    isOperator &&
      section(
        "Capacity",
        meters.length ? meters : h("p.muted", "It hosts nothing, and only carries routes."),
      ),
    fetched,
    isLink
      ? section("Ends", elementRows(workspace, [element.source, element.target]))
      : nodeDetails(workspace, element),
  ];
}

export function slicesOn(workspace, element, { slices, hasMore }) {
  if (!slices.length) return h("p.muted", `No slice uses this ${element.kind}.`);
  const use = ({ plan }) => {
    const hosted = Object.keys(plan.placements).filter(
      (vnf) => plan.placements[vnf] === element.id,
    );
    return hosted.length ? `hosts ${some(hosted)}` : "routed through";
  };
  const { kind, id } = element;
  const all = () => workspace.open("slices", { on: { kind, id } });
  return [
    sliceRows(workspace, slices, kind === "node" ? use : sizeOf),
    button(hasMore ? "Show all in the list" : "Show in the list", all, "link", {
      "data-key": `on ${element.key}`,
    }),
  ];
}

function subtitle({ kind, latency, loads }) {
  if (kind === "node") return h("p.muted", "Node");
  const delay = latency === undefined ? "latency unknown" : milliseconds(latency);
  return h("p.muted", loads.size ? `Link, ${delay}` : "Link");
}

function stateButtons(workspace, { key, state }) {
  const tryOut = (text, wanted) =>
    state !== wanted &&
    button(text, () => workspace.open("what-if", { key, state: wanted }), "plain", {
      "data-key": `${wanted} ${key}`,
    });
  return actions(
    tryOut("Bring back up…", "up"),
    tryOut("What if it fails?", "down"),
    state === "up" && tryOut("What if it drains?", "draining"),
  );
}

function nodeDetails(workspace, { links, labels }) {
  const more =
    links.length > MOST_LINKS && h("small", `And ${number(links.length - MOST_LINKS)} more.`);
  return [
    links.length > 0 && section("Links", elementRows(workspace, links.slice(0, MOST_LINKS)), more),
    Object.keys(labels).length > 0 && section("Labels", facts(Object.entries(labels))),
  ];
}
