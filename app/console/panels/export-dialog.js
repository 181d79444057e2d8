// Saves a plan in the form that an orchestrator takes.

import { formDialog } from "../ui/dialogs.js";
import { h } from "../ui/dom.js";
import { download, fileStem } from "../ui/downloads.js";
import { field, select, textInput } from "../ui/forms.js";
import { toast } from "../ui/notices.js";

const VIM_LABEL = {
  name: "vim_label",
  label: "VIM label",
  placeholder: "vim_account",
  hint: "The node label that holds its VIM account.",
};
const NAMESPACE = { name: "namespace", label: "Namespace" };

const FORMATS = {
  kubernetes: {
    title: "Kubernetes Deployments",
    options: [
      {
        name: "image",
        label: "Images",
        isList: true,
        required: true,
        hint: "One VNF=IMAGE on each line. A bare IMAGE serves all the others.",
      },
      {
        name: "resource",
        label: "Extended resources",
        isList: true,
        hint: "One RESOURCE=NAME on each line, such as gpu=nvidia.com/gpu.",
      },
      { name: "node_label", label: "Node label", placeholder: "kubernetes.io/hostname" },
      NAMESPACE,
    ],
  },
  osm: {
    title: "OSM instantiation body",
    options: [
      { name: "nsd_id", label: "NSD id", required: true, hint: "The UUID that OSM gave the NSD." },
      VIM_LABEL,
    ],
  },
  "osm-config": { title: "OSM ns-create config", options: [VIM_LABEL] },
  nephio: {
    title: "Nephio PackageVariants",
    options: [
      { name: "upstream_repo", label: "Blueprint repository", required: true },
      {
        name: "upstream_package",
        label: "Blueprints",
        isList: true,
        hint: "One VNF=PACKAGE on each line. By default, the VNF's id.",
      },
      { name: "upstream_revision", label: "Blueprint revision", placeholder: "1" },
      { name: "repo_label", label: "Repository label", placeholder: "site" },
      NAMESPACE,
    ],
  },
};

export function openExportDialog(slice) {
  const choices = Object.entries(FORMATS).map(([name, { title }]) => [name, title]);
  const format = select(choices, { name: "format", onchange: showOptions });
  const fields = h("div.stack");

  function showOptions() {
    fields.replaceChildren(...FORMATS[format.value].options.map(optionField));
  }

  async function save(element) {
    const rename = (served) => served.replace(slice.id, fileStem(slice.name));
    const query = queryOf(element);
    toast(`Exported ${await download("GET", `slices/${slice.id}/export`, { query }, rename)}.`);
  }

  const allowPartial = h("input", {
    type: "checkbox",
    name: "allow_partial",
    value: "true",
    required: true,
  });
  showOptions();
  formDialog(
    { title: `Export ${slice.name}`, verb: "Download", onSubmit: save },
    field("Format", format),
    fields,
    slice.state !== "active" &&
      h("label.check", allowPartial, "Export only the VNFs that have a place"),
  );
}

function optionField({ name, label, hint, isList, ...attributes }) {
  const control = isList
    ? h("textarea", { name, rows: 2, spellcheck: "false", ...attributes })
    : textInput(name, attributes);
  return field(attributes.required ? label : `${label} (optional)`, control, hint);
}

function queryOf(element) {
  const linesOf = (text) => text.split("\n").map((line) => line.trim());
  return Object.fromEntries(
    [...new FormData(element)].map(([name, text]) => [name, linesOf(text)]),
  );
}
