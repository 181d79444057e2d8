// A slice's window, in the browser's time zone.

import { h } from "../ui/dom.js";
import { field } from "../ui/forms.js";

/** The field shows whole minutes. A time that was set keeps its seconds until it is edited. */
export class MomentInput {
  #exact = { text: "", iso: undefined };

  constructor(name) {
    this.input = h("input", { type: "datetime-local", name, max: "9999-12-31T23:59" });
  }

  /** In RFC 3339, or undefined if it is blank. */
  get value() {
    const { value: text } = this.input;
    if (text === this.#exact.text) return this.#exact.iso;
    return text ? new Date(text).toISOString() : undefined;
  }

  set value(iso) {
    const time = new Date(iso);
    const local = () => new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
    this.input.value = iso ? local().toISOString().slice(0, 16) : "";
    this.#exact = { text: this.input.value, iso };
  }
}

export class WhenInput {
  #starts = new MomentInput("/starts_at");
  #ends = new MomentInput("/expires_at");

  /** A slice that is running keeps its start. */
  constructor(isRunning) {
    const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    const blanks = isRunning ? "Blank is no end." : "Blank is from now, and with no end.";
    this.element = h(
      "div.stack.tight.when",
      !isRunning && field("Starts", this.#starts.input),
      field("Ends", this.#ends.input),
      h("small", `${blanks} Times are in ${zone}.`),
    );
  }

  /** The fields of a request, without those that are blank. */
  get window() {
    const [starts_at, expires_at] = [this.#starts.value, this.#ends.value];
    return { ...(starts_at && { starts_at }), ...(expires_at && { expires_at }) };
  }

  set window({ starts_at, expires_at }) {
    this.#starts.value = starts_at;
    this.#ends.value = expires_at;
  }
}
