// Any past job, a page at a time.

import { api } from "../api.js";
import { button, card, choice, el, show } from "../dom.js";
import { count } from "../words.js";
import { jobRow } from "./state.js";

const STATES = [
  ["", "All jobs"],
  ["sent", "Sent"],
  ["rejected", "Rejected"],
  ["interrupted,cancelled", "Interrupted or cancelled"],
];

/** @type {Page} */
export function historyPage(root) {
  let [skip, pageSize] = [0, 0];
  const search = el("input.grow", {
    type: "search",
    placeholder: "Name, #number, tool, date or reason",
    "aria-label": "Search",
  });
  const state = Object.assign(choice("state", STATES), { ariaLabel: "State" });
  const [results, place] = [el("ol.jobs"), el("span.quiet.grow")];
  const [newer, older] = [button("Newer", () => goTo(skip - pageSize)), button("Older", () => goTo(skip + pageSize))];
  root.append(card("History", el("div.buttons", search, state), results, el("div.buttons", place, newer, older)));

  const query = () => String(new URLSearchParams({ search: search.value, state: state.value, skip: String(skip) }));
  async function refresh() {
    const asked = query();
    /** @type {{jobs: Job[], total: number, page_size: number}} */
    const found = await api(`jobs?${asked}`);
    if (asked !== query()) return;
    pageSize = found.page_size;
    show(
      results,
      found.jobs.map((job) => jobRow(job)),
    );
    place.textContent = found.total
      ? `${skip + 1} to ${skip + found.jobs.length} of ${count(found.total)}`
      : "No job matches.";
    newer.hidden = skip === 0;
    older.hidden = skip + pageSize >= found.total;
  }
  /** @param {number} first */
  function goTo(first) {
    skip = Math.max(0, first);
    return refresh();
  }
  search.oninput = state.onchange = () => goTo(0);
  return refresh;
}
