// A plan in words: hosts, routes against their latency budgets, and why anything was left out.

import { Overlay } from "../map/overlay.js";
import { linkKey, nodeKey } from "../service/graph.js";
import { h } from "../ui/dom.js";
import { bar, section, table } from "../ui/widgets.js";
import { bandwidth, count, milliseconds, number } from "../ui/words.js";
import { elementLink } from "./lists.js";

const REASONS = {
  unknown_resource: "Unknown resource",
  unknown_node: "Unknown node",
  selector: "No node matches",
  unavailable: "Out of service",
  capacity: "Not enough capacity",
  disconnected: "No path",
  hops: "Too many hops",
  latency: "Over the latency budget",
  bandwidth: "Not enough bandwidth",
  apart: "Cannot be kept apart",
  together: "Cannot be kept together",
  contention: "No room for all of it",
  quota: "Over quota",
};

export const planOverlay = (plan) => new Overlay().withPlan(plan).withBottlenecks(plan.unplaced);

export function planView(workspace, { request, plan }) {
  const hosts = new Map(Object.entries(plan.placements));
  const placed = request.vnfs.filter((vnf) => hosts.has(vnf.id));
  // The plan has a route for each of these, in this order.
  const routed = request.links.filter((link) => hosts.has(link.source) && hosts.has(link.target));
  const hostRow = ({ id, demand }) => [
    id,
    elementLink(workspace, nodeKey(hosts.get(id)), hosts.get(id)),
    h(
      "small",
      Object.entries(demand)
        .map(([name, amount]) => `${number(amount)}\u00a0${name}`)
        .join(", "),
    ),
  ];
  return [
    plan.unplaced.length > 0 && section("Not placed", reasonList(workspace, plan.unplaced)),
    placed.length > 0 && section("Hosts", table(["VNF", "Node", "Demand"], placed.map(hostRow))),
    routed.length > 0 &&
      section(
        "Routes and latency",
        h(
          "ul.lines",
          plan.routes.map((each, index) => routeLine(each, routed[index])),
        ),
      ),
  ];
}

function routeLine({ source, target, nodes, links, latency_ms: latency }, link) {
  const budget = link.max_latency_ms;
  const spent = latency === null ? "latency unknown" : milliseconds(latency);
  const path = links.length
    ? `${count(links.length, "hop")}: ${nodes.join(" › ")}`
    : `within ${nodes[0]}`;
  return h(
    "li.meter",
    h(
      "div.spread",
      h("span", `${source} – ${target}`),
      h("span.figure", h("strong", spent), budget !== undefined && ` of ${milliseconds(budget)}`),
    ),
    budget !== undefined && latency !== null && bar(budget ? latency / budget : 0),
    h("small", `${bandwidth(link.bandwidth)}, ${path}`),
  );
}

export function reasonList(workspace, reasons) {
  const line = ({ reason, detail, node, substrate_link: link }) => {
    const [atNode, atLink] = [
      node && elementLink(workspace, nodeKey(node), node),
      link && elementLink(workspace, linkKey(link), link),
    ];
    return h(
      "li",
      h("strong", REASONS[reason] ?? reason),
      h("p", detail),
      (node || link) && h("small", "Bottleneck: ", atNode, node && link && ", ", atLink),
    );
  };
  return h("ul.lines.reasons", reasons.map(line));
}
