// What an order may set over its template: priority, S-NSSAI, and how cells treat its blocks.

import { h } from "../ui/dom.js";
import { check, checkbox, field, numberInput, textInput } from "../ui/forms.js";

export class TermsInput {
  #priority = numberInput("/priority", { min: -1e9, max: 1e9, required: true });
  #sst = numberInput("/snssai/sst", { min: 0, max: 255 });
  #sd = textInput("/snssai/sd", { pattern: "[0-9A-Fa-f]{6}", placeholder: "automatic" });
  #cap = numberInput("/radio/max_ratio", { min: 1, max: 100, placeholder: "100" });
  #preemptible = checkbox();
  #dedicated = checkbox();
  #hadRadioTerms = false;
  #chosen = h("span");
  element = h(
    "fieldset",
    { oninput: () => this.#sumUp() },
    h(
      "details",
      h("summary", "Terms: ", this.#chosen),
      h(
        "div.pairs",
        field("Priority", this.#priority, "Higher goes first after a failure."),
        field("Most of a cell, %", this.#cap, "With blocks that others leave idle."),
        field("SST", this.#sst, "1 is eMBB, 2 URLLC, 3 MIoT."),
        field("SD", this.#sd, "Six hex digits."),
        check("Preemptible: it gives way to a higher priority", this.#preemptible),
        check("Dedicated: others may not use its idle blocks", this.#dedicated),
      ),
    ),
  );

  /** From a template, or from a slice's request. */
  fill({ priority = 0, snssai, preemptible = false, radio }) {
    this.#priority.value = priority;
    this.#sst.value = snssai?.sst ?? "";
    this.#sd.value = snssai?.sd ?? "";
    this.#cap.value = radio?.max_ratio ?? "";
    this.#preemptible.checked = preemptible;
    this.#dedicated.checked = radio?.dedicated ?? false;
    this.#hadRadioTerms = Boolean(radio);
    this.#sumUp();
  }

  /** The fields of a request. Those that are undefined are left to the template. */
  get terms() {
    const [sst, cap] = [this.#sst, this.#cap].map((input) =>
      input.value ? input.valueAsNumber : undefined,
    );
    const dedicated = this.#dedicated.checked;
    return {
      priority: this.#priority.valueAsNumber,
      preemptible: this.#preemptible.checked,
      snssai: sst === undefined ? undefined : { sst, sd: this.#sd.value || undefined },
      radio: dedicated || cap || this.#hadRadioTerms ? { dedicated, max_ratio: cap } : undefined,
    };
  }

  #sumUp() {
    const { preemptible, snssai, radio } = this.terms;
    this.#sst.required = Boolean(this.#sd.value);
    const parts = [
      `priority ${this.#priority.value}`,
      snssai && snssaiInWords(snssai),
      preemptible && "preemptible",
      radio?.dedicated && "dedicated",
      radio?.max_ratio && `at most ${radio.max_ratio}%`,
    ];
    this.#chosen.textContent = parts.filter(Boolean).join(", ");
  }
}

export const snssaiInWords = ({ sst, sd }) => `SST ${sst}${sd ? `, SD ${sd}` : ""}`;
