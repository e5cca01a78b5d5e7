// Chooses the page from the address, and keeps it up to date.

import { Refused, api } from "./api.js";
import { el, fixed, show, withCode } from "./dom.js";
import { showHeader } from "./header.js";
import { act } from "./jobs/actions.js";
import { addPage } from "./jobs/add.js";
import { changePage } from "./jobs/change.js";
import { historyPage } from "./jobs/history.js";
import { jobPage } from "./jobs/job.js";
import { queuePage } from "./jobs/queue.js";
import { toolsPage } from "./tools/tools.js";
import { measuresIn } from "./units.js";
import { sentence } from "./words.js";

const REFRESH_MS = 700;
/** Longer than this with no answer, and what is on the screen may be wrong. */
const STALE_SECONDS = 6;
/** @type {[RegExp, Page][]} */
const PAGES = [
  [/^#\/jobs\/\d+\/change$/, changePage],
  [/^#\/jobs\/\d+$/, jobPage],
  [/^#\/history$/, historyPage],
  [/^#\/tools$/, toolsPage],
  [/^#\/add$/, addPage],
];

/** @type {{key: string, update: ReturnType<Page>, leaving: AbortController} | undefined} */
let open;
/** Counted by a timer, so that time spent on a slow frame is not blamed on the daemon. */
let silentSeconds = 0;
/** @type {string[]} */
let troubles = [];

function showTroubles() {
  const isStale = silentSeconds > STALE_SECONDS && !document.hidden;
  const texts = isStale ? ["The daemon is not answering. What this page shows is out of date."] : troubles;
  document.body.classList.toggle("stale", isStale);
  show(
    fixed("#troubles"),
    texts.map((text) => el("p", withCode(sentence(text)))),
  );
}

/** @param {string} units */
function currentPage(units) {
  const key = location.hash + units;
  if (open?.key === key) return open;
  open?.leaving.abort();
  const [root, leaving] = [el("div.stack"), new AbortController()];
  const page = PAGES.find(([address]) => address.test(location.hash))?.[1] ?? queuePage;
  fixed("main").replaceChildren(root);
  for (const link of document.querySelectorAll("nav a"))
    link.classList.toggle("here", link.getAttribute("href") === (location.hash || "#/"));
  scrollTo(0, 0);
  const context = { id: Number(location.hash.split("/")[2]), measures: measuresIn(units), signal: leaving.signal };
  return (open = { key, update: page(root, context), leaving });
}

async function refresh() {
  try {
    /** @type {Status} */
    const status = await api("status");
    silentSeconds = 0;
    showHeader(status);
    await currentPage(status.units).update(status);
    troubles = [
      ...status.troubles,
      ...(status.link.state === "unplugged" ? [`No link to the control: ${status.link.detail}`] : []),
    ];
  } catch (error) {
    if (error instanceof Refused) troubles = [error.message];
    else console.error(error);
  }
  showTroubles();
}

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, REFRESH_MS);
}

addEventListener("hashchange", refresh);
addEventListener("click", ({ target }) => {
  const button = /** @type {Element} */ (target).closest("[data-action]");
  if (button instanceof HTMLElement) act(button.dataset).then(refresh);
});
setInterval(() => {
  silentSeconds++;
  showTroubles();
}, 1000);
keepFresh();
