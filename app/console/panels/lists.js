// Slices, nodes and links as rows that lead to them.

import { utilisation } from "../service/graph.js";
import { h } from "../ui/dom.js";
import { badge, bar, button, rows } from "../ui/widgets.js";
import { count, percent } from "../ui/words.js";
import { badgesOf, nextInWords } from "./standing.js";

export function sliceRows(workspace, slices, detailOf = sizeOf) {
  return rows(
    slices.map((slice) => ({
      key: slice.id,
      title: slice.name,
      detail: [workspace.isOperator && slice.tenant, nextInWords(slice), detailOf(slice)]
        .filter(Boolean)
        .join(" · "),
      aside: badgesOf(slice),
      onclick: () => workspace.open("slices", { id: slice.id }),
    })),
  );
}

export function sizeOf({ request, plan }) {
  const hosts = Object.values(plan.placements);
  const share = hosts.length < request.vnfs.length ? `${hosts.length} of ` : "";
  return `${share}${count(request.vnfs.length, "VNF")} on ${count(new Set(hosts).size, "node")}`;
}

export function elementRows(workspace, elements) {
  return rows(
    elements.map((element) => ({
      key: element.key,
      title: element.id,
      detail:
        element.kind === "link" ? `${element.source.id} – ${element.target.id}` : fullest(element),
      aside: element.state === "up" ? gauge(utilisation(element)) : badge(element.state),
      onclick: () => workspace.open("network", { key: element.key, reveal: true }),
    })),
  );
}

/** A node's or link's id, leading to its details. */
export function elementLink(workspace, key, id) {
  return button(id, () => workspace.open("network", { key, reveal: true }), "link", {
    "data-key": key,
  });
}

function fullest(node) {
  const most = utilisation(node);
  const resource = [...node.loads.keys()].find((name) => utilisation(node, name) === most);
  return most ? `node, fullest in ${resource}` : "node";
}

function gauge(share) {
  return share !== null && h("span.gauge", bar(share), percent(share));
}
