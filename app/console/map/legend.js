// Says what the colours and shapes mean.

import { h, svg } from "../ui/dom.js";
import { SYMBOLS } from "./symbols.js";

const sample = (shape) => svg("svg", { viewBox: "-8 -8 16 16", "aria-hidden": true }, shape);
const symbol = (name, size) =>
  sample(svg("path.symbol", { d: SYMBOLS[name](size), "data-symbol": name }));
const entry = (picture, text) => h("span.entry", picture, text);

/** `hasLoads` is false for a tenant, whose map shows no capacity. */
export function legend({ hasLoads, hasBareNodes, resource, overlay, isThinned, served }) {
  if (served) {
    const patch = sample(svg("circle.served", { r: 6 }));
    return h("div.entries", entry(patch, "Roughly where the network serves"));
  }
  const marks = new Set(overlay.marks.values());
  const entries = [
    hasLoads && entry(symbol("down", 4), "Down"),
    hasLoads && entry(symbol("draining", 4.5), "Draining"),
    hasBareNodes &&
      overlay.colouring.followsResource &&
      entry(
        sample(svg("circle.node", { r: 5, "data-level": "none" })),
        `No ${resource || "capacity"}`,
      ),
    overlay.lit.size > 0 &&
      entry(sample(svg("circle.node", { r: 5, "data-level": "none", "data-lit": true })), "Plan"),
    overlay.backups.size > 0 && entry(sample(svg("path.backup", { d: "M-8 0H8" })), "Backup"),
    marks.has("risk") && entry(symbol("risk", 4), "Point of failure"),
    marks.has("picked") && entry(symbol("picked", 5), "Picked"),
    marks.has("bottleneck") && entry(symbol("bottleneck", 4.5), "Bottleneck"),
    overlay.moves.length > 0 &&
      entry(sample(svg("path.arrow", { d: "M-7 0H6M2-4L6 0L2 4" })), "Move"),
  ];
  return [
    hasLoads
      ? scale(overlay.colouring.scale(resource))
      : h("span", "Only the sites and links that your slices use."),
    entries.some(Boolean) && h("div.entries", entries),
    isThinned && h("span.thinned", "Zoom in to see the rest."),
  ];
}

function scale({ caption, steps }) {
  const step = ([level, text]) => h("span.step", h("i", { "data-level": level }), text);
  return h("div.scale", h("span.caption", caption), h("div.steps", steps.map(step)));
}
