// The first run, and adding a network later: the example, or a file.

import { call, get } from "../service/api.js";
import { h, refill } from "../ui/dom.js";
import { empty, problemNotice, toast } from "../ui/notices.js";
import { button, whileBusy } from "../ui/widgets.js";
import { importForm } from "./import-form.js";
import { importReport } from "./import-report.js";

export function welcomeScreen({ takenNames, onBack, onReady }) {
  let isInUse = false;
  const use = () => (isInUse = true);

  function showReport(result) {
    element.replaceChildren(importReport(result, () => onReady(result.name)));
    element.parentElement?.scrollTo(0, 0);
    element.querySelector("button").focus();
  }

  const element = h(
    "div.sheet",
    { oninput: use, onclick: use },
    onBack && button("← Back to the map", onBack, "link"),
    h("h2", onBack ? "Add a network" : "Welcome to ranslice"),
    h(
      "p.muted",
      "Slices are booked on a network of sites and links. Start with the example, or bring your own.",
    ),
    h(
      "div.cards",
      exampleCard(takenNames, onReady),
      h("div.card", importForm(takenNames, showReport)),
    ),
  );
  return { element, isInUse: () => isInUse };
}

export function noNetworkScreen() {
  const advice = h("p", "The operator has not added one. Reload this page once there is.");
  return h("div.sheet.narrow", empty(h("h2", "No network yet"), advice));
}

function exampleCard(takenNames, onReady) {
  const outcome = h("div.stack");
  const start = button("Load the example", () => whileBusy(start, load), "primary");

  async function load() {
    refill(outcome);
    try {
      await onReady(await loadExample(takenNames()));
    } catch (problem) {
      refill(outcome, problemNotice(problem));
    }
  }

  return h(
    "div.card.stack",
    h("h3", "Try the example"),
    h("p", "A metro network of cell sites, edge sites and a core, with a few slices booked on it."),
    start,
    outcome,
  );
}

async function loadExample(taken) {
  const example = await get("examples");
  let name = example.name;
  for (let copy = 2; taken.includes(name); copy++) name = `${example.name}-${copy}`;
  await call("PUT", `substrates/${name}`, {
    json: example.substrate,
    headers: { "If-None-Match": "*" },
  });
  for (const slice of example.slices) {
    // The network is there by now, and worth showing even if a slice is not.
    await call("POST", `substrates/${name}/slices`, { json: slice }).catch((problem) => {
      toast(`The example slice ${slice.name} was not booked. ${problem.message}`);
    });
  }
  return name;
}
