// What is booked of one resource, or of bandwidth, as steps over a period.

import { h, svg } from "../ui/dom.js";
import { offer, select } from "../ui/forms.js";
import { bandwidth, number, percent } from "../ui/words.js";

// No resource has a line break in its name.
const BANDWIDTH = "\n";
const [COLUMNS, HEIGHT] = [672, 100];

export class UsageChart {
  #report = null;
  #period = null;
  #time = 0;
  #figure = select([], { "aria-label": "Usage of", hidden: true, onchange: () => this.#draw() });
  #reading = h("span");
  #peak = h("span");
  #steps = svg("path");
  caption = h("small.usage-caption", this.#figure, this.#reading, this.#peak);
  element = svg(
    "svg.usage",
    { viewBox: `0 0 ${COLUMNS} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": true },
    this.#steps,
  );

  /** `report` is the answer of `GET S/usage`, or null while there is none. */
  show(report, period) {
    this.#report = report;
    this.#period = period;
    if (report) {
      const { resources, bandwidth: mbps } = report.capacity;
      const ofLinks = mbps === null ? [] : [[BANDWIDTH, "bandwidth"]];
      offer(this.#figure, [...Object.keys(resources), ...ofLinks]);
      this.#figure.hidden = !this.#figure.length;
    }
    this.#draw();
  }

  showTime(time) {
    this.#time = time;
    const step =
      this.#hasFigures && this.#report.steps.findLast(({ at }) => Date.parse(at) <= time);
    this.#reading.textContent = step ? this.#inWords(step.used) : "";
  }

  get #hasFigures() {
    return this.#report !== null && this.#figure.length > 0;
  }

  #amount(amounts) {
    const name = this.#figure.value;
    return name === BANDWIDTH ? amounts.bandwidth : amounts.resources[name];
  }

  #inWords(used) {
    const figure = this.#figure.value === BANDWIDTH ? bandwidth : number;
    return `${figure(this.#amount(used))} of ${figure(this.#amount(this.#report.capacity))}`;
  }

  #draw() {
    const [peak, capacity] = this.#hasFigures
      ? [this.#report.peak, this.#report.capacity].map((amounts) => this.#amount(amounts))
      : [0, 0];
    // The peak is the top, since a whole network's usage may be a sliver of its capacity.
    this.#peak.textContent = peak && capacity ? `peak ${percent(peak / capacity)}` : "";
    const heights = peak ? this.#columns().map((amount) => (amount / peak) * (HEIGHT - 4)) : [];
    const steps = heights.map((height, x) => `V${(HEIGHT - height).toFixed(1)}H${x + 1}`);
    this.#steps.setAttribute("d", `M0 ${HEIGHT}${steps.join("")}V${HEIGHT}`);
    this.showTime(this.#time);
  }

  /** The most within each column, so that no short peak is lost. */
  #columns() {
    const { steps, until } = this.#report;
    const columns = new Array(COLUMNS).fill(0);
    const xOf = (iso) => this.#period.shareAt(Date.parse(iso)) * COLUMNS;
    for (const [index, { at, used }] of steps.entries()) {
      const end = xOf(steps[index + 1]?.at ?? until);
      for (let x = Math.floor(xOf(at)); x < end; x++) {
        columns[x] = Math.max(columns[x], this.#amount(used));
      }
    }
    return columns;
  }
}
