// A graph of only the nodes and links that some plans use, laid out as trees.

import { Graph } from "./graph.js";

export function graphOfPlans(plans) {
  const neighbours = new Map();
  const links = new Map();
  const meet = (id) => neighbours.get(id) ?? neighbours.set(id, new Set()).get(id);
  for (const plan of plans) {
    Object.values(plan.placements).forEach(meet);
    for (const route of plan.routes.flatMap((each) => [each, each.backup].filter(Boolean))) {
      route.links.forEach((id, hop) => {
        const [source, target] = route.nodes.slice(hop, hop + 2);
        links.set(id, { id, source, target });
        meet(source).add(target);
        meet(target).add(source);
      });
    }
  }
  const nodes = [...neighbours.keys()].map((id) => ({ id }));
  return new Graph(nodes, [...links.values()], asTrees(neighbours));
}

/** Each component grows to the right from its best-connected node, with a row for each leaf. */
function asTrees(neighbours) {
  const spots = new Map();
  let rows = 0;
  const grow = (children, id, depth) => {
    const below = children.get(id).map((child) => grow(children, child, depth + 1));
    const row = below.length ? (below[0] + below.at(-1)) / 2 : rows++;
    spots.set(id, [depth, row]);
    return row;
  };
  const byDegree = [...neighbours].sort(([, a], [, b]) => b.size - a.size);
  for (const [root] of byDegree) {
    if (!spots.has(root)) grow(spanningTree(neighbours, root), root, 0);
  }
  const columns = Math.max(2, ...[...spots.values()].map(([depth]) => depth));
  const rowHeight = 1 / Math.max(rows, 4);
  // Columns bow, or a link within one would run through the nodes between its ends.
  const bow = (row) => Math.sin((Math.PI * (row + 0.5)) / rows) / 2;
  return new Map(
    [...spots].map(([id, [depth, row]]) => [id, [(depth + bow(row)) / columns, row * rowHeight]]),
  );
}

function spanningTree(neighbours, root) {
  const children = new Map([[root, []]]);
  for (const [id, own] of children) {
    for (const other of neighbours.get(id)) {
      if (!children.has(other)) {
        own.push(other);
        children.set(other, []);
      }
    }
  }
  return children;
}
