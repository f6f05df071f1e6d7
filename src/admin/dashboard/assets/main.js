// Signs in, and shows the page that the address names.

import { Failure, TOKEN_REFUSED, keepToken, listGuardrails, token, whoIs } from "./api.js";
import { h, swap } from "./dom.js";
import { keysPage } from "./keys/page.js";
import { logPage } from "./log/page.js";
import { overviewPage } from "./overview/page.js";
import { closeDialogs } from "./parts/dialog.js";
import { empty, fill } from "./parts/states.js";
import { forgetTexts } from "./policies/bench.js";
import { forgetDrafts } from "./policies/draft.js";
import { editorPage } from "./policies/editor.js";
import { policiesPage } from "./policies/page.js";
import { here, href, onMove, remember } from "./route.js";
import { header } from "./shell/header.js";
import { signInPage } from "./shell/sign-in.js";
import { turns } from "./waiting.js";

/** @import { Child } from "./dom.js" */
/** @import { Visit } from "./route.js" */

const app = document.getElementById("app") ?? document.body;
const nextTurn = turns(new AbortController().signal);

/** @type {Pick<Visit, "me" | "guardrails"> | null} */
let session = null;

/** Whose drafts are in memory. They outlast a revoked token, but are not another user's. */
let lastUser = "";

onMove(show);
addEventListener(TOKEN_REFUSED, () => signOut("Your token is no longer accepted. Sign in again."));
show();

/** @returns {void} */
function show() {
  const linked = here().query.token;
  if (linked) {
    keepToken(linked);
    remember({ token: undefined });
    session = null;
  }
  const secret = token();
  if (!secret) return signOut();
  closeDialogs();
  if (session) return showPage(session);
  void fill(app, nextTurn(), async (signal) => {
    try {
      const me = await whoIs(secret, signal);
      session = { me, ...(await listGuardrails(signal)) };
    } catch (error) {
      if (!(error instanceof Failure && [401, 403].includes(error.status))) throw error;
      return (signOut("That token is not accepted here."), null);
    }
    if (lastUser !== session.me.user_id) forgetWork();
    lastUser = session.me.user_id;
    return (showPage(session), null);
  });
}

/**
 * @param {Pick<Visit, "me" | "guardrails">} session
 * @returns {void}
 */
function showPage(session) {
  const { path, query } = here();
  const main = h("main", { tabindex: -1 });
  const leave = () => {
    forgetWork();
    signOut();
  };
  swap(app, header(session.me, path, main, leave), main);
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
  void fill(main, nextTurn(), (signal) => page(path, { ...session, query, signal }));
}

/**
 * @param {string} path
 * @param {Visit} visit
 * @returns {Promise<Child>}
 */
async function page(path, visit) {
  const [, policy] = /^policies\/([\w-]+)$/.exec(path) ?? [];
  if (policy) return editorPage(visit, policy);
  if (path === "") return overviewPage(visit);
  if (path === "policies") return policiesPage(visit);
  if (path === "keys") return keysPage(visit);
  if (path === "log") return logPage(visit);
  return empty("There is no such page", h("a", { href: href("") }, "Go to the overview"));
}

/**
 * @param {string} [reason]
 * @returns {void}
 */
function signOut(reason) {
  keepToken(null);
  session = null;
  nextTurn();
  closeDialogs();
  swap(app, signInPage(show, reason));
  app.querySelector("input")?.focus();
}

/** @returns {void} */
function forgetWork() {
  forgetDrafts();
  forgetTexts();
}
