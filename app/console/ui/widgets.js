// Small pieces that many panels share.

import { levelOf } from "../map/levels.js";
import { h } from "./dom.js";
import { bandwidth, count, number, percent } from "./words.js";

const MOST_UNFOLDED = 12;

/** `style` is a class: primary, danger, quiet or link. */
export function button(content, onclick, style = "plain", attributes = {}) {
  return h(`button.${style}`, { type: "button", onclick, ...attributes }, content);
}

/** Runs `work` unless the button is at work already. It stays enabled, so it keeps the focus. */
export async function whileBusy(control, work) {
  if (control.ariaBusy === "true") return;
  control.ariaBusy = "true";
  try {
    await work();
  } finally {
    control.ariaBusy = null;
  }
}

export const section = (title, ...content) => h("section", h("h3", title), content);
export const badge = (state) => h("span.badge", { "data-state": state }, state);
export const actions = (...buttons) => h("div.actions", buttons);

/** A list whose rows can be picked. A row has `key`, `title`, `onclick`, and may have the rest. */
export function rows(items) {
  const row = ({ key, title, detail, aside, isCurrent, onclick }) =>
    button(
      [h("span.row-text", h("span.row-title", title), detail && h("small", detail)), aside],
      onclick,
      "row",
      { "data-key": key, "aria-current": isCurrent ? "true" : null },
    );
  return h(
    "ul.rows",
    items.map((item) => h("li", row(item), item.below)),
  );
}

export function facts(pairs) {
  const known = pairs.filter(([, value]) => value != null && value !== "");
  return h(
    "dl.facts",
    known.map(([name, value]) => [h("dt", name), h("dd", value)]),
  );
}

export function table(headings, body) {
  const head = h(
    "thead",
    h(
      "tr",
      headings.map((text) => h("th", { scope: "col" }, text)),
    ),
  );
  return h(
    "table",
    head,
    h(
      "tbody",
      body.map((cells) =>
        h(
          "tr",
          cells.map((cell) => h("td", cell)),
        ),
      ),
    ),
  );
}

/** A list of so many, which starts folded if it would push the rest out of sight. */
export function foldedIfLong(length, noun, list) {
  return length > MOST_UNFOLDED ? h("details", h("summary", count(length, noun)), list) : list;
}

export function bar(share) {
  const fill = h("span", { "data-level": levelOf(share) });
  fill.style.width = share > 0 ? `max(3px, ${Math.min(share, 1) * 100}%)` : "0";
  return h("span.bar", { "aria-hidden": true }, fill);
}

export function loadMeter(name, { used, capacity, residual }, isBandwidth = false) {
  const figure = isBandwidth ? bandwidth : number;
  const share = capacity ? used / capacity : 0;
  return h(
    "div.meter",
    h("div.spread", h("span", name), h("strong", percent(share))),
    bar(share),
    h(
      "small.spread",
      h("span", `${figure(used)} of ${figure(capacity)}`),
      h("span", `${figure(residual)} free`),
    ),
  );
}

export function chip(text, onRemove) {
  return button([h("span", text), h("span", { "aria-hidden": true }, "×")], onRemove, "chip", {
    "aria-label": `Remove ${text}`,
  });
}
