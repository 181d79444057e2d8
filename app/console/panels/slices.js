// The Slices tab: the list, or the slice that was picked from it, or the form to resize that.

import { Overlay } from "../map/overlay.js";
import { h } from "../ui/dom.js";
import { startOver } from "../ui/tabs.js";
import { SliceResize } from "./resize.js";
import { SliceDetail } from "./slice-detail.js";
import { SliceList } from "./slice-list.js";

export class SlicesPanel {
  title = "Slices";
  element = h("div");
  #detail = null;

  constructor(workspace) {
    this.workspace = workspace;
    this.list = new SliceList(workspace);
    this.element.append(this.list.element);
  }

  get overlay() {
    return this.#detail?.overlay ?? new Overlay();
  }

  get sliceId() {
    return this.#detail?.id;
  }

  /** To the slice `id`, or else to the list, with the filters that are given. */
  go({ id, isResizing = false, ...filters }) {
    const left = this.sliceId;
    this.#detail?.element.remove();
    const View = isResizing ? SliceResize : SliceDetail;
    this.#detail = id
      ? new View(this.workspace, id, (how) => this.workspace.show(this, how))
      : null;
    this.list.element.hidden = Boolean(id);
    if (id) this.element.append(this.#detail.element);
    else if (Object.keys(filters).length) this.list.filterBy(filters);
    this.workspace.show(this);
    this.element.closest(".panel").focus({ preventScroll: true });
    startOver(this.element);
    if (!id) this.list.focusOn(left);
    this.refresh();
  }

  pick(element) {
    return this.#detail?.pick?.(element);
  }

  refresh() {
    return (this.#detail ?? this.list).refresh();
  }
}
