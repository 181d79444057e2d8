// The Network tab: an overview, the node or link that was picked, or a defragmentation.

import { Overlay } from "../map/overlay.js";
import { get } from "../service/api.js";
import { findSlices, LIVE_STATES } from "../service/slices.js";
import { h, refill } from "../ui/dom.js";
import { latestOnly } from "../ui/latest.js";
import { loading, problemNotice } from "../ui/notices.js";
import { startOver } from "../ui/tabs.js";
import { section } from "../ui/widgets.js";
import { carrierView } from "./carrier.js";
import { Defragmentation } from "./defragment.js";
import { inspector, slicesOn } from "./inspector.js";
import { attention, overview, quota } from "./overview.js";

const MOST_SLICES = 8;

export class NetworkPanel {
  title = "Network";
  element = h("div.stack");
  #overlay = new Overlay();
  #defragmentation = null;
  #key = null;
  /** The part of the panel that has to be fetched. */
  #fetched = null;
  #fetching = latestOnly();

  constructor(workspace) {
    this.workspace = workspace;
  }

  get overlay() {
    return this.#defragmentation?.overlay ?? this.#overlay;
  }

  go({ key = null, reveal = false, isDefragmenting = false }) {
    this.#defragmentation = isDefragmenting
      ? new Defragmentation(this.workspace, (how) => this.workspace.show(this, how))
      : null;
    this.#defragmentation?.preview();
    this.#key = key;
    this.#fetched = key && loading();
    this.#overlay = key ? new Overlay().withMark(key, "selected") : new Overlay();
    this.workspace.show(this, { reveal });
    this.refresh();
    startOver(this.element);
  }

  pick(element) {
    if (element || this.#key) this.go({ key: element?.key ?? null });
    return true;
  }

  async refresh() {
    if (this.#defragmentation) {
      this.#fetching.cancel();
      refill(this.element, this.#defragmentation.element);
      return this.#defragmentation.refresh();
    }
    const picked = this.workspace.network.graph.find(this.#key);
    if (this.#key && !picked) return this.go({ key: null });
    const render = (fetched) => {
      this.#fetched = fetched;
      refill(
        this.element,
        picked ? inspector(this.workspace, picked, fetched) : overview(this.workspace, fetched),
      );
    };
    render(this.#fetched);
    await this.#fetching.run(picked ? this.#slicesOn(picked) : this.#standing(), {
      done: render,
      failed: (problem) => render(problemNotice(problem, () => this.refresh())),
    });
  }

  #find(filters) {
    return findSlices({ substrate: this.workspace.network.name, ...filters }, MOST_SLICES);
  }

  async #slicesOn(element) {
    const [carrier, found] = await Promise.all([
      carrierView(this.workspace, element),
      this.#find({ state: LIVE_STATES, [element.kind]: element.id }),
    ]);
    return [carrier, section("Slices", slicesOn(this.workspace, element, found))];
  }

  async #standing() {
    const { tenant } = this.workspace.identity;
    const [degraded, account] = await Promise.all([
      this.#find({ state: "degraded" }),
      tenant && get(`tenants/${tenant}`),
    ]);
    return [attention(this.workspace, degraded), account && quota(account)];
  }
}
