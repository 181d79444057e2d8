// One substrate, as far as the caller may see it.

import { get } from "./api.js";
import { Graph } from "./graph.js";
import { graphOfPlans } from "./plan-graph.js";
import { Projection, ringsOf } from "./projection.js";
import { findSlices, LIVE_STATES } from "./slices.js";

const MOST_PLANS_DRAWN = 1000;

export async function loadNetwork(summary, identity) {
  const network = new (identity.tenant === null ? WholeNetwork : TenantNetwork)(summary.name);
  await network.refresh(summary);
  return network;
}

// A substrate made anew under an old name starts again at version 1.
const editionOf = (summary) => `${summary.created_at} ${summary.version}`;

class Network {
  /** @param {string} name */
  constructor(name) {
    this.name = name;
    this.path = `substrates/${name}`;
  }
}

class WholeNetwork extends Network {
  /** Null unless the nodes are drawn at their coordinates. */
  projection = null;
  #edition = null;

  async refresh(summary) {
    const edition = editionOf(summary);
    const [graph, report] = await Promise.all([
      edition === this.#edition ? this.graph : this.#readGraph(),
      get(`${this.path}/residual`),
    ]);
    graph.measure(report);
    this.#edition = edition;
    this.graph = graph;
    this.totals = report.totals;
    this.revision = report.generation;
  }

  async #readGraph() {
    const [topology, layout] = await Promise.all([get(this.path), get(`${this.path}/layout`)]);
    this.projection = layout.frame ? new Projection(layout.frame) : null;
    return new Graph(topology.nodes, topology.links, new Map(Object.entries(layout.positions)));
  }

  /** The whole network already has every node that a plan can use. */
  include() {}
}

/** A tenant may not read the topology, so its graph is what its own plans reveal. */
class TenantNetwork extends Network {
  totals = null;
  revision = null;
  /** The map to draw an area on: no nodes, and the outline of what is `served`. */
  serviceArea = null;
  #edition = null;
  #booked = [];
  #shown = [];
  #routes = null;

  async refresh(summary) {
    if (editionOf(summary) !== this.#edition) this.serviceArea = await this.#readServiceArea();
    this.#edition = editionOf(summary);
    const query = { substrate: this.name, state: LIVE_STATES };
    const { slices } = await findSlices(query, MOST_PLANS_DRAWN);
    this.#booked = slices.reverse().map((slice) => slice.plan);
    this.include(this.#shown);
  }

  async #readServiceArea() {
    const rings = ringsOf({ polygon: await get(`${this.path}/service-area`) });
    if (!rings.length) return null;
    const projection = Projection.around(rings.flat());
    const served = rings.map((ring) => ring.map((place) => projection.toPoint(place)));
    return { graph: new Graph([], [], new Map()), totals: null, projection, served };
  }

  /** Also draw plans that are not booked: previews, and earlier versions. */
  include(plans) {
    this.#shown = plans;
    const graph = graphOfPlans([...this.#booked, ...plans]);
    const routes = JSON.stringify(graph.elements.map((element) => element.key));
    if (routes !== this.#routes) this.graph = graph;
    this.#routes = routes;
  }
}
