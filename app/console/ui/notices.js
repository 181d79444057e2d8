// Loading, empty, error and success states.

import { h } from "./dom.js";
import { button } from "./widgets.js";

const TOAST_MS = 5000;
let toastTimer;

export const loading = (text = "Loading…") => h("p.loading", { role: "status" }, text);
export const empty = (...content) => h("div.empty", content);

/** `tone` is good, warning, bad or plain. */
export function notice(tone, title, ...content) {
  return h(
    `div.notice.${tone}`,
    { role: tone === "bad" ? "alert" : "status" },
    h("strong", title),
    content,
  );
}

export function problemNotice(problem, retry) {
  const faults = problem.errors?.map(({ pointer, parameter, detail }) => {
    const place = pointer || parameter;
    return h("li", place && [h("code", place), " "], detail);
  });
  return notice(
    "bad",
    problem.title ?? "Something went wrong",
    faults ? h("ul", faults) : h("p", problem.message),
    retry && button("Try again", retry),
  );
}

export function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), TOAST_MS);
}
