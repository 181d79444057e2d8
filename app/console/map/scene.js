// Works out, in pixels, which nodes and links are in view and where.

import { curve, distance } from "./geometry.js";

// Beyond this many in view, the least important are left out until the user zooms in.
const MOST_NODES = 1500;
const MOST_LINKS = 3000;
const LANE_PIXELS = 11;
const SLACK_PIXELS = 20;

export class Scene {
  #weights = new Map();
  #lanes = new Map();

  constructor(graph) {
    this.graph = graph;
    this.#weigh(graph.nodes);
    this.#assignLanes(graph.links);
    const importance = (node) => this.#weights.get(node) * 10 + Math.log1p(node.links.length);
    this.byImportance = graph.nodes.toSorted((a, b) => importance(b) - importance(a));
    const lengths = graph.links.map(({ source, target }) => distance(source, target));
    /** How far apart neighbours typically are, in units of the layout. */
    this.spacing = Math.min(median(lengths) || 1, 1.5 / Math.sqrt(graph.nodes.length || 1));
  }

  /** From 0 to 1: how far above the median a node is, in the resource that most nodes have. */
  #weigh(nodes) {
    const holders = new Map();
    for (const node of nodes) {
      for (const name of node.loads.keys()) holders.set(name, (holders.get(name) ?? 0) + 1);
    }
    const [commonest] = [...holders].sort(([, a], [, b]) => b - a)[0] ?? [];
    const sizes = nodes.map((node) => Math.log1p(node.loads.get(commonest)?.capacity ?? 0));
    const usual = median(sizes);
    const range = sizes.reduce((a, b) => Math.max(a, b), 0) - usual || 1;
    for (const [index, node] of nodes.entries()) {
      this.#weights.set(node, Math.max(0, sizes[index] - usual) / range);
    }
  }

  /** Parallel links bow to either side of the straight line. */
  #assignLanes(links) {
    const isForward = ({ source, target }) => source.id < target.id;
    const bundles = Map.groupBy(links, ({ source, target }) =>
      [source.id, target.id].sort().join("\n"),
    );
    for (const bundle of bundles.values()) {
      bundle.forEach((link, index) => {
        this.#lanes.set(link, (index - (bundle.length - 1) / 2) * (isForward(link) ? 1 : -1));
      });
    }
  }

  /** `urgent` elements come first, and so are the last to be left out. */
  view(camera, urgent) {
    const radius = Math.max(2, Math.min(Math.sqrt(this.spacing * camera.scale) * 0.8, 8));
    const first = (kind) => urgent.filter((element) => element.kind === kind);
    const nodes = inView([first("node"), this.byImportance], MOST_NODES, (node) => {
      const at = camera.project(node);
      const size = radius * (1 + this.#weights.get(node) * 0.9);
      return camera.sees(at, SLACK_PIXELS) && { element: node, ...at, radius: size };
    });
    const links = inView([first("link"), this.graph.links], MOST_LINKS, (link) => {
      const [from, to] = [camera.project(link.source), camera.project(link.target)];
      const isLoose =
        nodes.isThinned && !(nodes.spots.has(link.source) && nodes.spots.has(link.target));
      if (!mayCross(camera, from, to) || (isLoose && !urgent.includes(link))) return false;
      return { element: link, ...curve(from, to, this.#lanes.get(link) * LANE_PIXELS), radius: 5 };
    });
    return {
      nodes: nodes.spots,
      links: links.spots,
      lineWidth: radius / 3.5,
      isThinned: nodes.isThinned || links.isThinned,
    };
  }
}

function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

function inView(lists, most, spotOf) {
  const spots = new Map();
  for (const list of lists) {
    for (const element of list) {
      const spot = !spots.has(element) && spotOf(element);
      if (spot && spots.size === most) return { spots, isThinned: true };
      if (spot) spots.set(element, spot);
    }
  }
  return { spots, isThinned: false };
}

function mayCross({ width, height }, a, b) {
  const misses = (p, q, size) =>
    Math.max(p, q) < -SLACK_PIXELS || Math.min(p, q) > size + SLACK_PIXELS;
  return !misses(a.x, b.x, width) && !misses(a.y, b.y, height);
}
