// The Calendar tab: slices as bars under the usage, and a slider that sets the map's time.

import { byLoad } from "../map/colouring.js";
import { Overlay } from "../map/overlay.js";
import { get } from "../service/api.js";
import { Graph } from "../service/graph.js";
import { lifeOf } from "../service/period.js";
import { findSlices, RUNNING_STATES } from "../service/slices.js";
import { h, refill } from "../ui/dom.js";
import { tableDownloads } from "../ui/downloads.js";
import { latestOnly } from "../ui/latest.js";
import { empty, loading, problemNotice } from "../ui/notices.js";
import { button, chip } from "../ui/widgets.js";
import { count, dayAndTime } from "../ui/words.js";
import { SliceBars } from "./slice-bars.js";
import { Timeline } from "./timeline.js";
import { UsageChart } from "./usage-chart.js";

const STEP = 40;
// Read apart, so that many slices of one kind cannot crowd out the others.
const STATE_GROUPS = [["scheduled", "held"], [...RUNNING_STATES, "preempted"], ["released"]];

export class CalendarPanel {
  title = "Calendar";
  overlay = new Overlay();
  /** The node or link that the calendar is narrowed to. */
  #on = null;
  #wanted = STEP;
  #colouring = byLoad();
  #isMeasuring = false;
  #isMeasureDue = false;
  #fetching = latestOnly();
  #chart = new UsageChart();
  #chips = h("div.chips");
  #trouble = h("div.stack");
  #foot = h("div.stack.tight", loading());

  constructor(workspace) {
    this.workspace = workspace;
    this.bars = new SliceBars(workspace);
    this.timeline = new Timeline(workspace.isOperator ? this.#chart : null, {
      onPeriod: () => this.#reload(),
      onTime: () => this.#showTime(),
    });
    this.element = h(
      "div.stack.calendar",
      this.timeline.controls,
      this.#chips,
      this.timeline.element,
      this.#trouble,
      this.bars.element,
      this.#foot,
    );
  }

  pick(element) {
    if (element || this.#on) {
      this.#on = element;
      this.#reload();
    }
    return true;
  }

  #reload() {
    this.#wanted = STEP;
    this.bars.show([], this.timeline.period);
    this.#chart.show(null, this.timeline.period);
    refill(this.#foot, loading());
    this.refresh();
  }

  async refresh() {
    const { network, isOperator } = this.workspace;
    const { period } = this.timeline;
    this.#on = network.graph.find(this.#on?.key) ?? null;
    const on = this.#on;
    const { path, query } = this.#usageRequest();
    const find = (state) => findSlices({ ...query, substrate: network.name, state }, this.#wanted);
    refill(this.#chips, on && chip(`On ${on.kind} ${on.id}`, () => this.pick(null)));
    this.#showTime();
    await this.#fetching.run(
      Promise.all([isOperator && get(path, query), ...STATE_GROUPS.map(find)]),
      {
        done: ([report, ...found]) => {
          // A slice that changed state between two reads is in both.
          const slices = new Map(
            found.flatMap((each) => each.slices).map((each) => [each.id, each]),
          );
          const hasMore = found.some((each) => each.hasMore);
          const shown = [...slices.values()].filter((slice) => takesPlaceIn(period, lifeOf(slice)));
          this.bars.show(shown, period);
          if (report) this.#chart.show(report, period);
          refill(
            this.#foot,
            this.#tally(shown, hasMore),
            report && !on && h("small", "Pick a node or link on the map for its own calendar."),
            report && tableDownloads("the usage", () => this.#usageRequest(), ["csv"]),
          );
          this.#draw();
        },
        failed: (problem) =>
          refill(
            this.#foot,
            problemNotice(problem, () => this.refresh()),
          ),
      },
    );
  }

  #usageRequest() {
    const on = this.#on;
    const query = { ...this.timeline.period.query, ...(on && { [on.kind]: on.id }) };
    return { path: `${this.workspace.network.path}/usage`, query };
  }

  #tally(slices, hasMore) {
    if (!hasMore) return !slices.length && empty(h("p", "No slice is booked in this period."));
    const more = () => {
      this.#wanted += STEP;
      this.refresh();
    };
    const total = `${count(slices.length, "slice")}. Some that were booked earlier are left out.`;
    return [h("small", total), button("Show more slices", more)];
  }

  #showTime() {
    this.timeline.draw(this.element);
    if (this.timeline.chosen === null) {
      this.#colouring = byLoad();
      refill(this.#trouble);
    } else if (this.workspace.isOperator) this.#measure();
    this.#draw();
  }

  /** One request at a time, and then one for wherever the slider has got to. */
  async #measure() {
    this.#isMeasureDue = true;
    if (this.#isMeasuring) return;
    this.#isMeasuring = true;
    while (this.#isMeasureDue && this.timeline.chosen !== null) {
      this.#isMeasureDue = false;
      const time = this.timeline.chosen;
      const { graph, problem } = await this.#loadsAt(time);
      if (this.timeline.chosen === null) break;
      this.#colouring = byLoad(graph, dayAndTime(time));
      refill(this.#trouble, problem && problemNotice(problem, () => this.#measure()));
      this.#draw();
    }
    this.#isMeasuring = false;
  }

  /** After a failure the graph is empty, so that no other time's colours pass for this one's. */
  async #loadsAt(time) {
    try {
      const at = new Date(time).toISOString();
      const report = await get(`${this.workspace.network.path}/residual`, { at });
      const graph = new Graph(report.nodes, report.links, new Map());
      graph.measure(report);
      return { graph };
    } catch (problem) {
      return { graph: new Graph([], [], new Map()), problem };
    }
  }

  #draw() {
    const running = this.bars.showTime(this.timeline.time);
    this.#chart.showTime(this.timeline.time);
    this.overlay = new Overlay();
    this.overlay.colouring = this.#colouring;
    if (this.#on) this.overlay.withMark(this.#on.key, "selected");
    // A tenant's map has no loads, so it shows where its slices run instead.
    if (!this.workspace.isOperator) for (const { plan } of running) this.overlay.withPlan(plan);
    this.workspace.show(this);
  }
}

function takesPlaceIn(period, { start, end }) {
  return Math.max(start, period.start) < Math.min(end, period.end);
}
