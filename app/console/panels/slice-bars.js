// Slices as bars along a period, the earliest first. Those that just run on come after those that
// start or end in it, and released ones last.

import { lifeOf } from "../service/period.js";
import { h, refill, setAttributes } from "../ui/dom.js";
import { button } from "../ui/widgets.js";
import { timeSpan } from "../ui/words.js";

export class SliceBars {
  element = h("ul.slice-bars", { "aria-label": "Slices in this period" });
  #lives = [];

  constructor(workspace) {
    this.workspace = workspace;
  }

  show(slices, period) {
    const since = Math.max(period.start, Date.now());
    const group = ({ slice, start, end }) =>
      slice.state === "released" ? 2 : Number(start <= since && end >= period.end);
    this.#lives = slices
      .map((slice) => ({ slice, ...lifeOf(slice) }))
      .sort((a, b) => group(a) - group(b) || a.start - b.start || a.end - b.end);
    refill(
      this.element,
      this.#lives.map((life) => this.#row(life, period)),
    );
  }

  /** Returns the slices that hold their room then, and lets the others fade. */
  showTime(time) {
    const running = [];
    for (const [index, { slice, start, end }] of this.#lives.entries()) {
      const isRunning = start <= time && time < end && slice.state !== "preempted";
      setAttributes(this.element.children[index], { "data-running": isRunning });
      if (isRunning) running.push(slice);
    }
    return running;
  }

  #row({ slice, start, end }, period) {
    const { id, name, tenant } = slice;
    const state = slice.at_risk ? "at risk" : slice.state;
    const bar = h("span", { "data-state": state });
    bar.style.left = `${period.shareAt(start) * 100}%`;
    bar.style.width = `${(period.shareAt(end) - period.shareAt(start)) * 100}%`;
    const owner = this.workspace.isOperator && tenant && ` · ${tenant}`;
    const content = [
      h(
        "span.row-text",
        h("span", h("span.row-title", name), h("small", owner)),
        h("small", `${state} · ${timeSpan(start, end)}`),
      ),
      h("span.track", bar),
    ];
    const open = () => this.workspace.open("slices", { id });
    return h("li", button(content, open, "row", { "data-key": id }));
  }
}
