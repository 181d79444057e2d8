// How the network as a whole stands.

import { utilisation } from "../service/graph.js";
import { h } from "../ui/dom.js";
import { tableDownloads } from "../ui/downloads.js";
import { button, loadMeter, section } from "../ui/widgets.js";
import { count, moment, number } from "../ui/words.js";
import { consumption } from "./consumption.js";
import { elementRows, sliceRows } from "./lists.js";

const MOST_BUSY = 5;
const MOST_OUT = 20;
const MOST_EVENTS = 8;

const SUBSTRATE_EVENTS = {
  "substrate.created": "Network added",
  "substrate.replaced": "Topology replaced",
  "substrate.states_changed": "States changed",
  "substrate.deleted": "Network deleted",
};

export function overview(workspace, fetched) {
  const { name, graph, totals } = workspace.network;
  const size = `${count(graph.nodes.length, "node")}, ${count(graph.links.length, "link")}`;
  return [
    h("header", h("h2", name), h("p.muted", totals ? size : `In use by your slices: ${size}`)),
    fetched,
    totals && [outOfService(workspace), capacity(workspace), busiest(workspace)],
    activity(workspace),
  ];
}

export function attention(workspace, { slices, hasMore }) {
  const all = () => workspace.open("slices", { state: "degraded" });
  return (
    slices.length > 0 &&
    section(
      "Degraded slices",
      sliceRows(workspace, slices),
      hasMore && button("Show all", all, "link"),
    )
  );
}

export const quota = (tenant) => section("Your usage, on all networks", consumption(tenant));

function outOfService(workspace) {
  const out = workspace.network.graph.elements.filter((element) => element.state !== "up");
  const more = out.length > MOST_OUT && h("small", `And ${number(out.length - MOST_OUT)} more.`);
  return (
    out.length > 0 &&
    section("Out of service", elementRows(workspace, out.slice(0, MOST_OUT)), more)
  );
}

function capacity(workspace) {
  const { totals } = workspace.network;
  const defragment = () => workspace.open("network", { isDefragmenting: true });
  const meters = Object.entries(totals.resources).map(([name, load]) => loadMeter(name, load));
  return section(
    "Capacity",
    meters,
    loadMeter("Bandwidth", totals.bandwidth, true),
    tableDownloads("what is free", () => ({ path: `${workspace.network.path}/residual` })),
    workspace.mayChange && totals.bandwidth.used > 0 && button("Defragment…", defragment, "link"),
  );
}

function busiest(workspace) {
  const used = workspace.network.graph.elements.filter((element) => utilisation(element) > 0);
  const top = used.sort((a, b) => utilisation(b) - utilisation(a)).slice(0, MOST_BUSY);
  return top.length > 0 && section("Busiest", elementRows(workspace, top));
}

function activity(workspace) {
  const events = workspace.feed.recent.filter(
    ({ substrate, type }) => substrate === workspace.network.name && !type.startsWith("radio."),
  );
  const line = ({ type, subject, data, time }) => {
    const open = () => workspace.open("slices", { id: subject });
    const what = type.startsWith("slice.")
      ? [
          button(data.name, open, "link", { "data-key": subject }),
          ` ${type.slice("slice.".length).replaceAll("_", " ")}`,
        ]
      : (SUBSTRATE_EVENTS[type] ?? type);
    return h("li.spread", h("span", what), h("small", moment(time)));
  };
  const lines = events.slice(-MOST_EVENTS).reverse().map(line);
  return section(
    "Recent activity",
    lines.length ? h("ul.lines", lines) : h("p.muted", "Nothing lately."),
  );
}
