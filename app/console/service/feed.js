// Follows the event log. Updates run one after another, so an old one never lands on a newer.

import { get, Problem } from "./api.js";

const PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 8000;
const MOST_RECENT = 100;

/** Resolves to null if some of them have been pruned. */
async function eventsAfter(after) {
  try {
    return await get("events", { after, limit: MOST_RECENT });
  } catch (problem) {
    if (problem.code === "cursor_pruned") return null;
    throw problem;
  }
}

export class Feed {
  /** The id of the last event seen. */
  place = 0;
  /** The last events, oldest first. */
  recent = [];
  #mayHaveMissed = false;
  #isStopped = false;
  #isAwaited = false;
  #waiting = [];
  #wake = () => {};

  /** `onEvents` gets the new events, or null if some may have been missed. */
  constructor({ onEvents, onHealth }) {
    this.onEvents = onEvents;
    this.onHealth = onHealth;
  }

  async findPlace() {
    const { latest } = await get("events", { limit: 1 });
    const page = (await eventsAfter(Math.max(0, latest - MOST_RECENT))) ?? (await eventsAfter(0));
    this.recent = page.items;
    this.place = page.latest;
  }

  async follow() {
    let pause = PAUSE_MS;
    while (await this.#rest(pause)) {
      const waiting = this.#waiting.splice(0);
      try {
        await this.#poll();
        pause = PAUSE_MS;
      } catch (problem) {
        if (!(problem instanceof Problem)) reportError(problem);
        this.#mayHaveMissed = true;
        pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
      }
      this.onHealth(pause === PAUSE_MS);
      for (const resolve of waiting) resolve();
    }
  }

  /** Look now, since this console has just changed something. */
  poke() {
    this.#isAwaited = true;
    this.#wake();
  }

  /** Likewise, and resolves once the page shows what has happened. */
  caughtUp() {
    this.poke();
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  refreshAll() {
    this.#mayHaveMissed = true;
    this.poke();
  }

  stop() {
    this.#isStopped = true;
    this.#wake();
  }

  async #rest(pause) {
    if (!this.#isAwaited) {
      await new Promise((resolve) => {
        this.#wake = () => resolve(null);
        setTimeout(resolve, document.hidden ? LONGEST_PAUSE_MS : pause);
      });
    }
    this.#isAwaited = false;
    return !this.#isStopped;
  }

  async #poll() {
    const page = await eventsAfter(this.place);
    if (this.#isStopped) return;
    // The log is behind our place if the database was replaced.
    if (this.#mayHaveMissed || !page || page.next || page.latest < this.place) {
      this.#mayHaveMissed = false;
      await this.findPlace();
      await this.onEvents(null);
    } else if (page.items.length) {
      this.place = page.items.at(-1).id;
      this.recent = [...this.recent, ...page.items].slice(-MOST_RECENT);
      await this.onEvents(page.items);
    }
  }
}
