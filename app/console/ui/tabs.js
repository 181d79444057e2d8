import { h, newId, setAttributes } from "./dom.js";

/** `pages` maps a name to something with a `title` and an `element`. */
export function tabs(pages, onChoose) {
  const names = [...pages.keys()];
  const parts = names.map((name) => {
    const [tabId, panelId] = [newId(), newId()];
    const { title, element } = pages.get(name);
    const tab = { role: "tab", id: tabId, "aria-controls": panelId, onclick: () => onChoose(name) };
    const panel = { role: "tabpanel", id: panelId, "aria-labelledby": tabId, tabindex: -1 };
    return { name, tab: h("button", tab, title), panel: h("div.panel", panel, element) };
  });

  function onkeydown(event) {
    const at = parts.findIndex(({ tab }) => tab === event.target);
    const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % parts.length, Home: 0, End: -1 }[
      event.key
    ];
    if (next === undefined) return;
    event.preventDefault();
    parts.at(next).tab.focus();
    onChoose(parts.at(next).name);
  }

  const list = h(
    "div.tabs",
    { role: "tablist", "aria-label": "Views", onkeydown },
    parts.map(({ tab }) => tab),
  );
  const element = h(
    "aside.side",
    list,
    parts.map(({ panel }) => panel),
  );

  function show(chosen) {
    // Focus inside a panel that is about to hide would fall back to the top of the page.
    const losesFocus = parts.some(
      ({ name, panel }) => name !== chosen && panel.contains(document.activeElement),
    );
    for (const { name, tab, panel } of parts) {
      setAttributes(tab, { "aria-selected": name === chosen, tabindex: name === chosen ? 0 : -1 });
      panel.hidden = name !== chosen;
      if (losesFocus && name === chosen) panel.focus({ preventScroll: true });
    }
  }

  return { element, show };
}

/** Takes the reader to the top of a panel whose content has just been swapped. */
export function startOver(content) {
  const panel = content.closest(".panel");
  panel.scrollTop = 0;
  if (panel.contains(document.activeElement) || document.activeElement === document.body) {
    panel.focus({ preventScroll: true });
  }
}
