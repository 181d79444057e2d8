// The control for one of a template's numbers, or for one that is only 0 or 1.

import { check, checkbox, field, numberInput } from "../ui/forms.js";
import { capitalised, number } from "../ui/words.js";

/** Returns its `element`, and `read()` for its value. */
export function parameterInput(name, about, given) {
  const { type, minimum, maximum, default: usual, unit, description } = about;
  const value = typeof given === "number" ? given : usual;
  if (type === "integer" && minimum === 0 && maximum === 1) {
    const box = checkbox({ checked: value === 1 });
    // A description is written for the API, as in "1 gives it a backup path".
    const meaning = description?.replace(/^(1|true) /i, "");
    const element = check([labelOf(name), meaning].filter(Boolean).join(": "), box);
    return { element, read: () => box.checked };
  }
  const step = type === "number" ? "any" : 1;
  const bounds = { min: minimum, max: maximum, step };
  const input = numberInput(`/parameters/${name}`, { ...bounds, value, required: true });
  const range = `${number(minimum)} to ${number(maximum)}${unit ? ` ${unit}` : ""}`;
  const element = field(labelOf(name), input, [description, range].filter(Boolean).join(": "));
  return { element, read: () => input.valueAsNumber };
}

function labelOf(name) {
  return capitalised(
    name
      .replace(/_mbps$/, ", Mbit/s")
      .replace(/_ms$/, ", ms")
      .replaceAll("_", " "),
  );
}
