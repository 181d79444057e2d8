// Uploads a topology file. When the service asks for an option, the file stays picked.

import { call } from "../service/api.js";
import { faultInName } from "../service/names.js";
import { h, refill } from "../ui/dom.js";
import { clearFaults, field, form, select, showFaults, textInput } from "../ui/forms.js";
import { notice, problemNotice } from "../ui/notices.js";
import { whileBusy } from "../ui/widgets.js";

const WORKBOOK = /\.(xls[xmb]?|ods)$/i;

// Each is the option's name, its label, and an example or the values that it takes.
const USUAL_OPTIONS = [
  ["default_capacity", "Default capacity", "cpu:32,rb:100"],
  ["default_bandwidth", "Default bandwidth, Mbit/s", "10000"],
];
const RARE_OPTIONS = [
  ["default_latency_ms", "Default latency, ms"],
  ["latency_us_per_km", "Latency in µs per km", "4.9"],
  ["id_attribute", "Node id attribute"],
  ["capacity_attributes", "Capacity attributes", "cpu:cores,rb:prbs"],
  ["capacity_units", "Capacity units", "memory_gb:MB"],
  ["lat_attribute", "Latitude attribute"],
  ["lon_attribute", "Longitude attribute"],
  ["source_attribute", "Link source attribute"],
  ["target_attribute", "Link target attribute"],
  ["bandwidth_attribute", "Bandwidth attribute"],
  ["bandwidth_unit", "Bandwidth unit", ["bps", "kbps", "mbps", "gbps", "tbps", "B/s", "MB/s"]],
  ["latency_attribute", "Latency attribute"],
  ["latency_unit", "Latency unit", ["ns", "us", "ms", "s"]],
  ["length_attribute", "Length attribute"],
  ["length_unit", "Length unit", ["m", "km", "ft", "mi"]],
  ["other_attributes", "Other attributes", "risks:Trench"],
  ["ignore_attributes", "Attributes to leave out", "Speed,Notes"],
  ["directed", "Each link runs one way", ["true", "false"]],
  ["sheets", "Sheets of a workbook", "Sites,Links"],
  ["network", "Network within the file"],
  ["decimal", "Decimal mark", ["point", "comma"]],
  ["encoding", "Encoding", "cp1252"],
];

export function importForm(takenNames, onImported) {
  const files = h("input", { type: "file", multiple: true, required: true, onchange: suggestName });
  const name = textInput("name", { required: true });
  const submit = h("button.primary", "Import");
  const outcome = h("div.stack");
  let suggested = "";

  function suggestName() {
    if (name.value !== suggested || !files.files.length) return;
    const stem = files.files[0].name.replace(/\.[^.]*$/, "").toLowerCase();
    name.value = suggested = stem.replace(/[^\w.-]+/g, "-").replace(/^[_.-]+/, "");
  }

  async function upload() {
    clearFaults(element);
    refill(outcome);
    const detail = faultInName(name.value, takenNames(), "network");
    if (detail) return showFaults(element, [{ parameter: "name", detail }]);
    if (files.files.length > 1 && [...files.files].some((file) => WORKBOOK.test(file.name)))
      return refill(outcome, notice("warning", "A workbook is imported alone"));
    const { name: substrate, ...query } = Object.fromEntries(new FormData(element));
    const request = { query, body: joined([...files.files]), headers: { "If-None-Match": "*" } };
    try {
      onImported(await call("POST", `substrates/${substrate}/imports`, request));
    } catch (problem) {
      if (!showFaults(element, problem.errors)) refill(outcome, problemNotice(problem));
    }
  }

  const element = form(
    () => whileBusy(submit, upload),
    h("h3", "Import a file"),
    field(
      "Topology file",
      files,
      "A workbook (.xlsx, .xls, .ods), CSV tables, GeoJSON layers, GraphML, GML, node-link or " +
        "RFC 8345 JSON, or a ranslice document.",
    ),
    field("Name", name),
    h("p.muted", "For nodes and links whose size the file does not give:"),
    USUAL_OPTIONS.map(optionField),
    h("details", h("summary", "More options"), h("div.pairs", RARE_OPTIONS.map(optionField))),
    outcome,
    submit,
  );
  return element;
}

function optionField([name, label, example]) {
  if (Array.isArray(example))
    return field(label, select([["", "From the file"], ...example], { name }));
  return field(label, textInput(name, { placeholder: example && `such as ${example}` }));
}

/** Tables or layers go as one body, with a form feed between them. */
function joined(files) {
  return new Blob(files.flatMap((file, index) => (index ? ["\n\f\n", file] : [file])));
}
