// A plan in words: hosts, routes against their latency budgets, and why anything was left out.

import { Overlay } from "../map/overlay.js";
import { linkKey, nodeKey } from "../service/graph.js";
import { h } from "../ui/dom.js";
import { bar, foldedIfLong, section, table } from "../ui/widgets.js";
import { bandwidth, count, milliseconds, number } from "../ui/words.js";
import { elementLink } from "./lists.js";

export const REASONS = {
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
  spread: "Cannot be spread",
  protection: "No backup path",
  no_coverage: "No cell serves the area",
  snssai: "The S-NSSAI is taken",
  contention: "No room for all of it",
  quota: "Over quota",
};

const MOST_PATHS = 3;

export const planOverlay = (plan) => new Overlay().withPlan(plan).withBottlenecks(plan.unplaced);

export function planView(workspace, { request, plan, end_to_end: paths = [] }) {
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
  const shareRow = ([cell, { blocks, ratio }]) => [
    elementLink(workspace, nodeKey(cell), cell),
    blocks,
    `${ratio}%`,
  ];
  const shares = Object.entries(plan.radio ?? {}).map(shareRow);
  const routes = plan.routes.map((each, index) => routeLine(each, routed[index]));
  const part = (title, { length }, noun, list) =>
    length > 0 && section(title, foldedIfLong(length, noun, list));
  return [
    plan.unplaced.length > 0 && section("Not placed", reasonList(workspace, plan.unplaced)),
    routed.length > 0 && paths.length > 0 && endToEnd(paths, request.chains ?? []),
    part("Radio", shares, "cell", table(["Cell", "Blocks granted", "Of the carrier"], shares)),
    part("Hosts", placed, "VNF", table(["VNF", "Node", "Demand"], placed.map(hostRow))),
    part("Routes and latency", routes, "route", h("ul.lines", routes)),
  ];
}

/** The slowest few. Those of the chains come first in `paths`, in the request's order. */
function endToEnd(paths, chains) {
  const slowest = paths
    .map((path, index) => ({ ...path, budget: chains[index]?.max_latency_ms }))
    .sort((a, b) => b.latency_ms - a.latency_ms)
    .slice(0, MOST_PATHS);
  const lines = slowest.map((path) => h("li.meter", latencyMeter(path, path.budget)));
  return section(
    "End-to-end latency",
    h("ul.lines", lines),
    paths.length > MOST_PATHS &&
      h("small", `The slowest ${MOST_PATHS} of ${number(paths.length)}.`),
  );
}

function latencyMeter({ source, target, latency_ms: latency }, budget) {
  const spent = latency === null ? "latency unknown" : milliseconds(latency);
  return [
    h(
      "div.spread",
      h("span", `${source} – ${target}`),
      h("span.figure", h("strong", spent), budget !== undefined && ` of ${milliseconds(budget)}`),
    ),
    budget !== undefined && latency !== null && bar(budget ? latency / budget : 0),
  ];
}

function routeLine(route, link) {
  const inWords = ({ nodes, links }) =>
    links.length ? `${count(links.length, "hop")}: ${nodes.join(" › ")}` : `within ${nodes[0]}`;
  return h(
    "li.meter",
    latencyMeter(route, link.max_latency_ms),
    h("small", `${bandwidth(link.bandwidth)}, ${inWords(route)}`),
    route.backup && h("small", `Backup, ${inWords(route.backup)}`),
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
