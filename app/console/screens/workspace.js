// One network: the map, and the panels beside it.
//
// A panel has a `title`, an `element`, an `overlay` for the map, and `refresh()`, which is called
// when it comes into view and after each change. It may have `go(target)`, to be sent somewhere,
// `pick(element)`, which returns whether it used a click on the map, and `close()`.

import { NetworkMap } from "../map/map.js";
import { CalendarPanel } from "../panels/calendar.js";
import { NetworkPanel } from "../panels/network.js";
import { NewSlicePanel } from "../panels/new-slice.js";
import { PlanningPanel } from "../panels/planning.js";
import { SlicesPanel } from "../panels/slices.js";
import { WhatIfPanel } from "../panels/what-if.js";
import { address } from "../ui/address.js";
import { h } from "../ui/dom.js";
import { tabs } from "../ui/tabs.js";

export class Workspace {
  #panels = new Map();
  #view = null;
  #isClosed = false;

  constructor(network, identity, feed) {
    this.network = network;
    this.identity = identity;
    this.feed = feed;
    this.isOperator = identity.tenant === null; // or a reader who sees as much
    this.mayChange = identity.role !== "reader";
    this.map = new NetworkMap((element) => this.#pick(element));
    this.#panels.set("network", new NetworkPanel(this));
    this.#panels.set("slices", new SlicesPanel(this));
    if (this.mayChange) this.#panels.set("new", new NewSlicePanel(this));
    this.#panels.set("calendar", new CalendarPanel(this));
    this.#panels.set("plan", new PlanningPanel(this));
    if (identity.role === "operator") this.#panels.set("what-if", new WhatIfPanel(this));
    this.tabs = tabs(this.#panels, (view) => this.open(view));
    this.element = h("div.workspace", this.map.element, this.tabs.element);
  }

  get #panel() {
    return this.#panels.get(this.#view);
  }

  /** Call once the element is on the page. */
  start() {
    const { network, view, slice } = address.read();
    const isOurs = network === this.network.name && this.#panels.has(view);
    if (isOurs && view === "slices" && /^[\w-]+$/.test(slice ?? "")) this.open(view, { id: slice });
    else this.open(isOurs ? view : "network");
  }

  close() {
    this.#isClosed = true;
    this.map.close();
    for (const panel of this.#panels.values()) panel.close?.();
  }

  open(view, target) {
    this.#view = view;
    this.tabs.show(view);
    this.#draw();
    if (target) this.#panel.go(target);
    else this.#panel.refresh();
  }

  /** A panel calls this when its overlay has changed. */
  show(panel, { reveal = false } = {}) {
    if (panel !== this.#panel || this.#isClosed) return;
    this.#draw();
    if (reveal) this.map.reveal(panel.overlay.keys);
  }

  async refresh(summary) {
    await this.network.refresh(summary);
    if (this.#isClosed) return;
    this.#draw();
    await this.#panel.refresh();
  }

  #draw() {
    if (this.#isClosed) return;
    const { overlay, sliceId } = this.#panel;
    this.network.include(overlay.plans);
    this.map.show(this.network, overlay);
    address.write({ network: this.network.name, view: this.#view, slice: sliceId });
  }

  #pick(element) {
    if (!this.#panel.pick?.(element) && element) this.open("network", { key: element.key });
  }
}
