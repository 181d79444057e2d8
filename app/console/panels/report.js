// A report that takes a while: its progress, its rows, and whether they still hold.

import { allPages } from "../service/api.js";
import { h, refill } from "../ui/dom.js";
import { latestOnly } from "../ui/latest.js";
import { loading, notice, problemNotice } from "../ui/notices.js";
import { button } from "../ui/widgets.js";
import { capitalised, number } from "../ui/words.js";

/** It is never run again by itself, since that would keep the service busy on a lively network. */
export class Report {
  element = h("div.stack");
  /** Null until they have come. */
  rows = null;
  /** What was last asked: `{method, path, query, json}`. */
  request = null;
  #revision = null;
  #running = latestOnly();
  #abort = new AbortController();

  /** `onProblem` returns whether it has shown the problem itself. */
  constructor(network, onRows, onProblem = (_) => false) {
    this.network = network;
    this.onRows = onRows;
    this.onProblem = onProblem;
  }

  run(request) {
    this.clear();
    this.request = request;
    this.#revision = this.network.revision;
    const progress = loading("Starting…");
    const stop = () => {
      this.#halt();
      refill(this.element, notice("plain", "Stopped", this.#again()));
    };
    this.element.replaceChildren(h("div.progress", progress, button("Stop", stop)));
    this.onRows();
    const onProgress = ({ stage, done, total }) => {
      const share = total ? `: ${number(done)} of ${number(total)}` : "…";
      progress.textContent = `${capitalised(stage)}${share}`;
    };
    const { method = "GET", path, query, json } = request;
    const options = { query, json, onProgress, signal: this.#abort.signal };
    this.#running.run(allPages(method, path, options), {
      done: (rows) => {
        this.rows = rows;
        this.refresh();
        this.onRows();
      },
      failed: (problem) => {
        const retry = () => this.run(this.request);
        refill(this.element, !this.onProblem(problem) && problemNotice(problem, retry));
      },
    });
  }

  refresh() {
    if (!this.rows) return;
    const isStale = this.#revision !== this.network.revision;
    const title = "The network has changed since this report";
    refill(this.element, isStale && notice("warning", title, this.#again()));
  }

  clear() {
    this.#halt();
    this.rows = this.request = null;
    refill(this.element);
  }

  /** The service stops working on a report whose client has left. */
  #halt() {
    this.#running.cancel();
    this.#abort.abort();
    this.#abort = new AbortController();
  }

  #again() {
    return button("Run again", () => this.run(this.request));
  }
}
