// The network as the console holds it. Ids are free text, so everything is looked up in Maps.

/** Nodes and links may share an id, but never a key. */
export const keyOf = (kind, id) => `${kind}:${id}`;
export const nodeKey = (id) => keyOf("node", id);
export const linkKey = (id) => keyOf("link", id);

export class Graph {
  nodes = [];
  links = [];
  #byKey = new Map();

  /** `positions` maps each node's id to its x and y. */
  constructor(nodes, links, positions) {
    for (const { id, labels = {}, radio } of nodes) {
      // The layout is read apart from the topology, and may for a moment be of another version.
      const [x, y] = positions.get(id) ?? [0, 0];
      this.nodes.push(this.#add("node", id, { x, y, labels, radio, links: [] }));
    }
    for (const link of links) {
      const [source, target] = [this.node(link.source), this.node(link.target)];
      const added = this.#add("link", link.id, {
        source,
        target,
        latency: link.latency_ms,
        risks: link.risks ?? [],
      });
      for (const list of [this.links, source.links, target.links]) list.push(added);
    }
  }

  #add(kind, id, fields) {
    const element = { kind, id, key: keyOf(kind, id), state: "up", loads: new Map(), ...fields };
    this.#byKey.set(element.key, element);
    return element;
  }

  get elements() {
    return [...this.#byKey.values()];
  }

  find(key) {
    return this.#byKey.get(key);
  }

  node(id) {
    return this.find(nodeKey(id));
  }

  /** Takes states and loads from a residual report. A load has `capacity`, `used` and `residual`. */
  measure(report) {
    for (const { id, state, capacity, used, residual } of report.nodes) {
      const loads = new Map(
        Object.keys(capacity).map((name) => [
          name,
          { capacity: capacity[name], used: used[name] ?? 0, residual: residual[name] },
        ]),
      );
      Object.assign(this.node(id) ?? {}, { state, loads });
    }
    for (const { id, state, bandwidth, used, residual } of report.links) {
      const loads = new Map([["bandwidth", { capacity: bandwidth, used, residual }]]);
      Object.assign(this.find(linkKey(id)) ?? {}, { state, loads });
    }
  }
}

/**
 * The share in use, from 0 to 1, or null if there is none to use. A link's is of its bandwidth.
 * With no resource named, a node's is of its fullest.
 */
export function utilisation(element, resource = "") {
  let most = null;
  for (const [name, { used, capacity }] of element.loads) {
    if (capacity > 0 && (!resource || element.kind === "link" || name === resource)) {
      most = Math.max(most ?? 0, used / capacity);
    }
  }
  return most;
}
