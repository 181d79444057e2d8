// Spans of time, as milliseconds since 1970.

const MINUTE_MS = 60_000;

/** For each length in days: its name, the slider's step, and how far apart the axis' marks are. */
export const LENGTHS = new Map([
  [1, { name: "Day", stepMs: 5 * MINUTE_MS, markHours: 4 }],
  [7, { name: "Week", stepMs: 30 * MINUTE_MS, markHours: 24 }],
  [28, { name: "4 weeks", stepMs: 120 * MINUTE_MS, markHours: 7 * 24 }],
]);

/** Whole days of the browser's time zone, so one may have 23 or 25 hours. */
export class Period {
  /** It begins with the day that holds `time`. */
  constructor(time, days) {
    this.days = days;
    this.start = new Date(time).setHours(0, 0, 0, 0);
    this.end = this.#afterHours(days * 24);
  }

  #afterHours(hours) {
    return new Date(this.start).setHours(hours);
  }

  shifted(times) {
    return new Period(this.#afterHours(times * this.days * 24), this.days);
  }

  has(time) {
    return this.start <= time && time < this.end;
  }

  /** Where a time lies, from 0 to 1. */
  shareAt(time) {
    return Math.min(1, Math.max(0, (time - this.start) / (this.end - this.start)));
  }

  get marks() {
    const { markHours } = LENGTHS.get(this.days);
    const length = (this.days * 24) / markHours;
    return Array.from({ length }, (_, index) => this.#afterHours(index * markHours));
  }

  get query() {
    return { from: new Date(this.start).toISOString(), until: new Date(this.end).toISOString() };
  }
}

/** When a slice runs, or ran. One that was cancelled ends before it starts. */
export function lifeOf({ request, state, created_at: booked, updated_at: changed }) {
  const ends = [request.expires_at, state === "released" && changed].filter(Boolean);
  return {
    start: Math.max(Date.parse(booked), Date.parse(request.starts_at ?? booked)),
    end: Math.min(...ends.map(Date.parse)),
  };
}
