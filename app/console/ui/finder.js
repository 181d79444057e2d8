// A combobox that finds nodes and links by a part of their id, or of a node's labels.

import { h, newId, setAttributes } from "./dom.js";
import { textInput } from "./forms.js";

const MOST_SHOWN = 8;

/** `candidates` returns the graph elements to search. */
export function finder({ label, candidates, onPick }) {
  const list = h("ul.suggestions", {
    id: newId(),
    role: "listbox",
    "aria-label": "Matches",
    hidden: true,
  });
  const input = textInput(null, {
    role: "combobox",
    placeholder: label,
    "aria-label": label,
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    "aria-expanded": false,
    oninput: (event) => {
      event.stopPropagation(); // searching does not edit the form around it
      suggest();
    },
    onblur: close,
    onkeydown,
  });
  let found = [];
  let active = 0;

  function suggest() {
    const text = input.value.trim().toLowerCase();
    if (!text) return close();
    found = matching(candidates(), text);
    list.replaceChildren(
      ...(found.length ? found.map(option) : [h("li.muted", "Nothing matches")]),
    );
    list.hidden = false;
    input.ariaExpanded = "true";
    activate(0);
  }

  function option(element) {
    const attributes = {
      id: newId(),
      role: "option",
      onmousedown: (event) => event.preventDefault(), // or the blur would close the list first
      onclick: () => pick(element),
    };
    return h("li", attributes, h("span", element.id), " ", h("small", element.kind));
  }

  function activate(index) {
    active = index;
    for (const each of found.keys()) {
      setAttributes(list.children[each], { "aria-selected": each === index });
    }
    setAttributes(input, { "aria-activedescendant": list.children[index].id || null });
  }

  function close() {
    found = [];
    list.hidden = true;
    setAttributes(input, { "aria-expanded": false, "aria-activedescendant": null });
  }

  function pick(element) {
    input.value = "";
    close();
    onPick(element);
  }

  function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step || event.key === "Enter") event.preventDefault();
    if (event.key === "Escape") close();
    else if (step && found.length) activate((active + step + found.length) % found.length);
    else if (event.key === "Enter" && found.length) pick(found[active]);
  }

  return h("div.finder", input, list);
}

/** Whole ids come first, then beginnings, parts, and labels. */
function matching(elements, text) {
  const ranks = [[], [], [], []];
  for (const element of elements) {
    const id = element.id.toLowerCase();
    const labels = Object.values(element.labels ?? {});
    const rank = [
      id === text,
      id.startsWith(text),
      id.includes(text),
      labels.some((value) => value.toLowerCase().includes(text)),
    ].indexOf(true);
    ranks[rank]?.push(element);
  }
  return ranks.flat().slice(0, MOST_SHOWN);
}
