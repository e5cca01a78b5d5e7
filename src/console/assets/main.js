// Chooses the page from the address, and keeps it up to date.

import { act, addPage } from "./actions.js";
import { Refused, api, el, show } from "./common.js";
import { jobPage } from "./job.js";
import { historyPage, queuePage } from "./lists.js";

const REFRESH_MS = 700;
/** Longer than this with no answer, and what is on the screen may be wrong. */
const STALE_MS = 6000;
const LINK_WORDS = {
  off: "No link",
  unplugged: "Link unplugged",
  idle: "Link ready",
  waiting: "Waiting for the control",
  sending: "Sending",
  paused: "Paused by the control",
};

let updatePage;
let answeredAt = Date.now();
let troubles = [];

function showTroubles() {
  const isStale = Date.now() - answeredAt > STALE_MS && !document.hidden;
  const texts = isStale ? ["The daemon is not answering. What this page shows is out of date."] : troubles;
  document.body.classList.toggle("stale", isStale);
  show(document.querySelector("#troubles"), texts.map((text) => el("p", text)));
}

async function refresh() {
  try {
    const status = await api("status");
    const { state, detail } = status.link;
    answeredAt = Date.now();
    show(document.querySelector("#link"), el(`strong.${state}`, LINK_WORDS[state] ?? state), el("small", detail));
    await updatePage(status);
    troubles = [...status.troubles, ...(state === "unplugged" ? [`No link to the control: ${detail}`] : [])];
  } catch (error) {
    if (error instanceof Refused) troubles = [error.message];
    else console.error(error);
  }
  showTroubles();
}

function route() {
  const [, page = "", id] = location.hash.split("/");
  const root = el("div.stack");
  document.querySelector("main").replaceChildren(root);
  if (page === "jobs" && /^\d+$/.test(id)) updatePage = jobPage(root, id);
  else if (page === "history") updatePage = historyPage(root);
  else if (page === "add") updatePage = addPage(root);
  else updatePage = queuePage(root);
  for (const link of document.querySelectorAll("nav a")) link.classList.toggle("here", link.hash === `#/${page}`);
  scrollTo(0, 0);
}

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, REFRESH_MS);
}

addEventListener("hashchange", () => {
  route();
  refresh();
});
addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) act(button).then(refresh);
});
setInterval(showTroubles, 1000);
route();
keepFresh();
