// The calendar's time axis: which period it shows, and a slider for one time within it.

import { LENGTHS, Period } from "../service/period.js";
import { h, refill, setAttributes } from "../ui/dom.js";
import { select } from "../ui/forms.js";
import { button } from "../ui/widgets.js";
import { dayAndTime } from "../ui/words.js";

const MARK_FORMATS = {
  1: new Intl.DateTimeFormat("en-GB", { timeStyle: "short" }),
  7: new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric" }),
  28: new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" }),
};

export class Timeline {
  period = new Period(Date.now(), 7);
  /** The slider's time, or null while it follows the present. */
  chosen = null;
  #day = h("input", {
    type: "date",
    min: "1971-01-01",
    max: "9000-12-31",
    required: true,
    "aria-label": "First day",
    onchange: () => {
      if (this.#day.validity.valid)
        this.#go(new Period(`${this.#day.value}T12:00`, this.period.days));
    },
  });
  #length = select(
    [...LENGTHS].map(([days, { name }]) => [days, name]),
    {
      "aria-label": "Period",
      onchange: () => this.#go(new Period(this.time, Number(this.#length.value))),
    },
  );
  #slider = h("input", {
    type: "range",
    min: 0,
    "aria-label": "Time on the map",
    oninput: () => {
      this.chosen = this.period.start + this.#slider.valueAsNumber;
      this.onTime();
    },
  });
  #reading = h("strong");
  #back = button("Back to now", () => this.#follow(), "link");
  #axis = h("div.axis", { "aria-hidden": true });

  /** `chart`, if there is one, has an `element` to lie under the slider and a `caption`. */
  constructor(chart, { onPeriod, onTime }) {
    this.onPeriod = onPeriod;
    this.onTime = onTime;
    const shift = (text, label, times) =>
      button(text, () => this.#go(this.period.shifted(times)), "plain", { "aria-label": label });
    this.controls = h(
      "div.period",
      shift("‹", "Earlier", -1),
      this.#day,
      shift("›", "Later", 1),
      this.#length,
    );
    this.element = h(
      "div.timeline",
      h("div.spread", this.#reading, this.#back),
      chart?.caption,
      h("div.scrubber", chart?.element, this.#axis, h("i.needle"), this.#slider),
    );
    this.#length.value = this.period.days;
  }

  get time() {
    return this.chosen ?? Date.now();
  }

  /** `calendar` gets the slider's place as `--at`, for all that draws a line there. */
  draw(calendar) {
    const { period, time } = this;
    const { stepMs } = LENGTHS.get(period.days);
    const words = this.chosen === null ? "Now" : dayAndTime(time);
    const max = period.end - period.start - stepMs;
    setAttributes(this.#slider, { max, step: stepMs, "aria-valuetext": words });
    this.#slider.value = time - period.start;
    this.#reading.textContent = words;
    this.#back.hidden = this.chosen === null;
    if (this.#day !== document.activeElement) this.#day.value = dateOf(period.start);
    calendar.style.setProperty("--at", `${period.shareAt(time) * 100}%`);
    const mark = (at) => {
      const element = h("span", MARK_FORMATS[period.days].format(at));
      element.style.left = `${period.shareAt(at) * 100}%`;
      return element;
    };
    refill(this.#axis, period.marks.map(mark));
  }

  /** A time that the new period lacks gives way to the present, or else to its start. */
  #go(period) {
    if (!period.has(this.time)) this.chosen = period.has(Date.now()) ? null : period.start;
    this.period = period;
    this.onPeriod();
  }

  #follow() {
    this.chosen = null;
    this.#slider.focus();
    if (this.period.has(Date.now())) this.onTime();
    else this.#go(new Period(Date.now(), this.period.days));
  }
}

function dateOf(time) {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}
