// The cells that an order takes, and the blocks on each, worked out while its form is filled in.

import { call } from "../service/api.js";
import { h, refill } from "../ui/dom.js";
import { latestOnly } from "../ui/latest.js";
import { notice, problemNotice } from "../ui/notices.js";
import { table } from "../ui/widgets.js";
import { count, number, percent } from "../ui/words.js";

const TYPING_MS = 200;
const MOST_UNFOLDED = 6;

export class Sizing {
  /** The ids of the cells, as last worked out. */
  cells = [];
  element = h("div.stack.sizing", { "aria-live": "polite" });
  #asked = null;
  #typing = null;
  #fetching = latestOnly();

  constructor(network, onSized) {
    this.network = network;
    this.onSized = onSized;
  }

  /**
   * `order` has the `template`, its version and its parameters. It is null while incomplete; the
   * last figures then stay, faded, so that the fields below them do not jump.
   */
  measure(order) {
    const asked = order && JSON.stringify(order);
    if (asked === this.#asked) return;
    this.#asked = asked;
    this.#fetching.cancel();
    clearTimeout(this.#typing);
    this.cells = [];
    this.element.ariaBusy = "true";
    if (order) this.#typing = setTimeout(() => this.#fetch(order), TYPING_MS);
  }

  clear() {
    refill(this.element);
  }

  #fetch({ template, ...json }) {
    const query = { substrate: this.network.name };
    const show = (content) => {
      this.element.ariaBusy = "false";
      refill(this.element, content);
      this.onSized();
    };
    this.#fetching.run(call("POST", `templates/${template}/renderings`, { json, query }), {
      done: (rendering) => {
        const taken = cellsTaken(rendering, Object.values(json.parameters).find(Array.isArray));
        this.cells = taken.map(({ node }) => node);
        show(summary(taken, rendering.coverage?.share));
      },
      failed: (problem) => {
        if (problem.reasons?.[0].reason === "no_coverage") {
          const advice = h("p", "Move it or widen it, or try another template.");
          return show(notice("warning", "No cell serves the area", advice));
        }
        const details = problem.errors?.map(({ detail }) => h("p", detail));
        show(details ? notice("warning", "Cannot be served", details) : problemNotice(problem));
      },
    });
  }
}

/** A cell with no radio has no sizing, and takes the blocks that the template says. */
function cellsTaken({ vnfs, coverage, sizing = [] }, named) {
  const sized = new Map(sizing.map((each) => [each.node, each]));
  const pinned = Map.groupBy(vnfs, (vnf) => vnf.nodes?.length === 1 && vnf.nodes[0]);
  const blocksOn = (node) =>
    (pinned.get(node) ?? []).reduce((sum, { demand }) => sum + (demand.rb ?? 0), 0);
  return (coverage?.cells ?? named).map(
    (node) => sized.get(node) ?? { node, blocks: blocksOn(node) },
  );
}

function summary(taken, share) {
  const blocks = taken.reduce((sum, each) => sum + each.blocks, 0);
  const covered = share === undefined ? "" : `, covering ${percent(share)} of the area`;
  const row = (cell) => [
    cell.node,
    cell.ratio ? `${cell.blocks} of ${cell.carrier_blocks}` : number(cell.blocks),
    cell.ratio ? `${cell.ratio}%` : "",
  ];
  const hasRadios = taken.some(({ ratio }) => ratio);
  return h(
    "details",
    { open: taken.length <= MOST_UNFOLDED },
    h("summary", h("strong", `${count(taken.length, "cell")}, ${count(blocks, "block")}`), covered),
    table(["Cell", "Blocks", hasRadios ? "Of the carrier" : ""], taken.map(row)),
  );
}
