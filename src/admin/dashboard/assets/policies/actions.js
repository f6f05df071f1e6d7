// Exporting and deleting a saved policy.

import { deletePolicy, exportPolicy, listBindings } from "../api.js";
import { h } from "../dom.js";
import { ask } from "../parts/dialog.js";
import { toast, warning } from "../parts/states.js";
import { href } from "../route.js";
import { counted, named } from "../words.js";

/** @import { Policy } from "../api.js" */

/**
 * @param {Policy} policy
 * @returns {Promise<void>}
 */
export async function download({ id, name }) {
  const stem =
    name
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join("-") ?? "policy";
  const url = URL.createObjectURL(await exportPolicy(id));
  h("a", { href: url, download: `${stem}.yaml` }).click();
  URL.revokeObjectURL(url);
}

/**
 * @param {Policy} policy
 * @returns {Promise<void>}
 */
export async function askToDelete({ id, name }) {
  const { count } = await listBindings(id);
  const submit = async () => {
    await deletePolicy(id);
    toast(named(name), " is deleted.");
    location.replace(href("policies"));
  };
  ask(
    ["Delete ", named(name), "?"],
    { action: "Delete", submit, isGrave: true },
    h("p", {}, "Its rows stay in the audit log."),
    count > 0 && warning(`${counted(count, "key")} will go on working, unguarded.`),
  );
}
