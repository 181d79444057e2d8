// Saves the service's answers as files. A plain link would not carry the key.

import { send } from "../service/api.js";
import { h } from "./dom.js";
import { toast } from "./notices.js";
import { button, whileBusy } from "./widgets.js";

const TABLE_FORMATS = { xlsx: "Excel", csv: "CSV" };

/** A name of the user's, as far as it is safe in a file's. */
export const fileStem = (name) => name.replace(/[^\p{L}\p{N}_-]+/gu, "-").slice(0, 80);

/** Resolves to the file's name, which is the service's unless `rename` changes it. */
export async function download(method, path, options, rename = (name) => name) {
  const { content, headers } = await send(method, path, options);
  const name = rename(headers.get("Content-Disposition").match(/filename="(.+)"/)[1]);
  const url = URL.createObjectURL(new Blob([content], { type: headers.get("Content-Type") }));
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
  return name;
}

/**
 * Links that save a report as a spreadsheet. `requestOf` is asked at the click.
 * @param {string} what Such as "the slices".
 * @param {() => {method?: string, path: string, query?: object, json?: unknown}} requestOf
 */
export function tableDownloads(what, requestOf, formats = Object.keys(TABLE_FORMATS)) {
  async function save(format) {
    const { method = "GET", path, query, json } = requestOf();
    try {
      toast(`Saved ${await download(method, path, { query: { ...query, format }, json })}.`);
    } catch (problem) {
      toast(`Could not download ${what}. ${problem.message}`);
    }
  }
  const link = (format) => {
    const label = `Download ${what} as ${TABLE_FORMATS[format]}`;
    const onclick = (event) => whileBusy(event.currentTarget, () => save(format));
    return button(TABLE_FORMATS[format], onclick, "link", {
      "aria-label": label,
      "data-key": label,
    });
  };
  return h("small.actions", `Download ${what}:`, formats.map(link));
}
