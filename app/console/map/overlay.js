// What a panel wants shown on top of the map. Everything is held by element key.

import { linkKey, nodeKey } from "../service/graph.js";
import { some } from "../ui/words.js";
import { byLoad } from "./colouring.js";

export class Overlay {
  plans = [];
  /** What the plans use. Once anything is lit, the rest fades. */
  lit = new Set();
  /** The links of backup paths. One that is lit too is drawn as lit. */
  backups = new Set();
  colouring = byLoad();
  /** Each is "selected", "picked", "bottleneck" or "risk". */
  marks = new Map();
  /** States to draw in place of the real ones. */
  states = new Map();
  /** Arrows, each as the keys of two nodes. */
  moves = [];
  /** An area to outline, as the API has it. */
  area = null;
  /** The input of an area, while clicks on the map draw it. */
  sketch = null;
  #notes = new Map();

  withPlan(plan) {
    this.plans.push(plan);
    for (const [vnf, node] of Object.entries(plan.placements)) this.withHost(node, vnf);
    for (const { links, backup } of plan.routes) {
      this.withLinks(links);
      for (const id of backup?.links ?? []) this.backups.add(linkKey(id));
    }
    return this;
  }

  withLinks(ids) {
    for (const id of ids) this.lit.add(linkKey(id));
    return this;
  }

  withHost(node, vnf) {
    const key = nodeKey(node);
    // A template names a cell's VNFs after the cell, which the label says already.
    const text = vnf.endsWith(`@${node}`) ? vnf.slice(0, -node.length - 1) : vnf;
    this.lit.add(key);
    this.#notes.set(key, [...(this.#notes.get(key) ?? []), text]);
    return this;
  }

  withMark(key, mark, note = "") {
    this.marks.set(key, mark);
    if (note) this.#notes.set(key, [note]);
    return this;
  }

  withBottlenecks(reasons) {
    for (const { node, substrate_link: link } of reasons) {
      if (node) this.withMark(nodeKey(node), "bottleneck");
      if (link) this.withMark(linkKey(link), "bottleneck");
    }
    return this;
  }

  /** The second line of an element's label, if it has one. */
  noteOn(key) {
    if (this.marks.get(key) === "bottleneck") return "bottleneck";
    return this.#notes.has(key) ? some(counted(this.#notes.get(key))) : undefined;
  }

  get keys() {
    return [...this.backups, ...this.lit, ...this.marks.keys(), ...this.states.keys()];
  }
}

/** `du@cell-1` and `du@cell-2` become `2 × du`. */
function counted(names) {
  const byKind = new Map();
  for (const name of names) {
    const kind = name.split("@")[0];
    byKind.set(kind, [...(byKind.get(kind) ?? []), name]);
  }
  return [...byKind].map(([kind, all]) => (all.length > 1 ? `${all.length} × ${kind}` : all[0]));
}
