// A cell's carrier: how it is split among slices, and the policy for its gNB.

import { findSlices, RUNNING_STATES } from "../service/slices.js";
import { formDialog } from "../ui/dialogs.js";
import { h } from "../ui/dom.js";
import { download, fileStem } from "../ui/downloads.js";
import { field, select, textInput } from "../ui/forms.js";
import { toast } from "../ui/notices.js";
import { actions, button, rows, section } from "../ui/widgets.js";
import { count, number, percent } from "../ui/words.js";
import { snssaiInWords } from "./terms-input.js";
import { MomentInput } from "./when-input.js";

// A carrier has at most 100 slices. The rest is for those that only pass through its node.
const MOST_SLICES = 250;
const TONES = 6;
const FORMATS = [
  ["ocudu", "OCUDU gNB (YAML)"],
  ["o1", "O1 NETCONF (XML)"],
];

/**
 * Resolves to nothing unless the node has resource blocks. A tenant sees its own slices' parts.
 * `at` is a time to come, in RFC 3339.
 */
export async function carrierView(workspace, node, at = null) {
  const { network, isOperator } = workspace;
  if (node.kind !== "node" || (isOperator && !node.loads.get("rb")?.capacity)) return null;
  const when = at
    ? {
        state: [...RUNNING_STATES, "scheduled", "held"],
        from: at,
        until: new Date(Date.parse(at) + 1).toISOString(),
      }
    : { state: RUNNING_STATES };
  const query = { substrate: network.name, node: node.id, ...when };
  const { slices } = await findSlices(query, MOST_SLICES);
  const parts = slices
    .map((slice) => partOf(slice, node))
    .filter(({ blocks }) => blocks > 0)
    .sort((a, b) => b.blocks - a.blocks);
  if (!isOperator && !parts.length) return null;

  const { radio } = node;
  const policy = () => openPolicyDialog(network, node.id, at);
  return section(
    "Carrier",
    radio && h("p.muted", radioInWords(radio)),
    (isOperator || parts[0].share) && splitBar(parts),
    parts.length
      ? rows(parts.map((part, index) => partRow(workspace, part, index)))
      : h("p.muted", "No slice has blocks here."),
    radio &&
      actions(button("Download the policy…", policy, "plain", { "data-key": `${node.key} ${at}` })),
  );
}

/** On a node with no radio, a slice has the blocks that it asked for, and no whole percent. */
function partOf(slice, node) {
  const { plan, request } = slice;
  const granted = Object.hasOwn(plan.radio ?? {}, node.id) && plan.radio[node.id];
  if (granted) return { slice, blocks: granted.blocks, share: granted.ratio / 100 };
  const hosted = request.vnfs.filter(({ id }) => plan.placements[id] === node.id);
  const blocks = hosted.reduce((sum, { demand }) => sum + (demand.rb ?? 0), 0);
  return { slice, blocks, share: blocks / node.loads.get("rb")?.capacity };
}

function splitBar(parts) {
  const piece = ({ slice, share }, index) => {
    const element = h("span", { "data-tone": index % TONES, title: slice.name });
    element.style.width = `${share * 100}%`;
    return element;
  };
  return h("div.split", { "aria-hidden": true }, parts.map(piece));
}

function partRow(workspace, { slice, blocks, share }, index) {
  const { dedicated, max_ratio: cap } = slice.request.radio ?? {};
  const details = [
    count(blocks, "block"),
    slice.state === "held" && "held",
    dedicated && "dedicated",
    cap && `at most ${cap}%`,
    slice.snssai && snssaiInWords(slice.snssai),
  ];
  return {
    key: `part ${slice.id}`,
    title: [h("i.swatch", { "data-tone": index % TONES }), slice.name],
    detail: details.filter(Boolean).join(" · "),
    aside: share > 0 && h("strong", percent(share)),
    onclick: () => workspace.open("slices", { id: slice.id }),
  };
}

function radioInWords({ bandwidth_mhz: mhz, scs_khz: khz, radius_km: km, tac }) {
  const parts = [`${mhz} MHz at ${khz} kHz`, km && `reaches ${number(km)} km`, tac && `TAC ${tac}`];
  return parts.filter(Boolean).join(", ");
}

function openPolicyDialog(network, node, time) {
  const dn = textInput("dn", { placeholder: "ManagedElement=ran1,GNBDUFunction=du1,NRCellDU=c1" });
  const dnField = field("Distinguished name (optional)", dn, "Of the cell, in the gNB's tree.");
  const format = select(FORMATS, {
    onchange: () => {
      dnField.hidden = format.value !== "o1";
    },
  });
  const at = new MomentInput("at");
  at.value = time;

  async function save() {
    const query = { node, format: format.value, at: at.value, dn: dnField.hidden ? "" : dn.value };
    const rename = (served) => `${fileStem(node)}${served.slice(network.name.length)}`;
    toast(`Saved ${await download("GET", `${network.path}/radio-policies`, { query }, rename)}.`);
  }

  dnField.hidden = true;
  formDialog(
    { title: `Policy of ${node}`, verb: "Download", onSubmit: save },
    field("Format", format),
    dnField,
    field("As it will be at (optional)", at.input, "Blank is now. Holds are in no policy."),
  );
}
