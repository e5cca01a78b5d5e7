// The queue and the history.

import { buttons } from "./actions.js";
import { api, badge, card, count, el, progress, reason, resultsKey, show, summary, when } from "./common.js";
import { loadList } from "./report.js";

const name = (job) => el("a.name", { href: `#/jobs/${job.id}` }, el("span.id", `#${job.id}`), " ", job.name);

function row(job, ...after) {
  const details = [summary(job), !job.place && when(job.changed_ms)].filter(Boolean).join(" · ");
  const text = el("div.grow", name(job), details && el("p.quiet", details), progress(job), reason(job));
  return el("li", badge(job.state), text, after);
}

function nowCard(status, job) {
  if (!job) return el("section.card.now", el("h2", "Now"), el("p.big", "Nothing is being sent"), el("p", status.headline));
  const stopped = "The queue waits until you restart this job, run it again or abort it.";
  const paused = status.link.state === "paused" && " The control has paused the flow.";
  return el(
    `section.card.now.${job.state}`,
    el("h2", "Now"),
    el("p.big", name(job), badge(job.state)),
    el("p.quiet", summary(job)),
    progress(job),
    reason(job),
    el("p", job.state === "interrupted" ? stopped : ["The cut runs behind the sending.", paused]),
    buttons(job),
  );
}

function nextCard(job, report) {
  if (!job) return card("Next", el("p.big", "No job is waiting"), el("a.button", { href: "#/add" }, "Add a job"));
  const title = el("p.big", name(job), badge(job.state));
  return card("Next", title, el("p.quiet", summary(job)), progress(job), loadList(job, report), buttons(job));
}

/** As the daemon chooses: held jobs and new ones are passed over, but not restarts or jobs being verified again. */
const hasTurn = (job) => job.restart_line != null || (job.summary != null && job.actions.includes("hold"));

export function queuePage(root) {
  let loaded = {};
  return async (status) => {
    const waiting = status.queue.filter((job) => job.place);
    const next = waiting.find(hasTurn) ?? waiting[0];
    if (next && loaded.key !== resultsKey(next)) {
      const report = next.files.includes("report.json") ? await api(`jobs/${next.id}/files/report.json`) : null;
      loaded = { key: resultsKey(next), report };
    }
    const ended = (await api("jobs?state=sent,rejected,cancelled")).jobs.slice(0, 5);
    show(
      root,
      el("div.pair", nowCard(status, status.queue.find((job) => !job.place)), nextCard(next, loaded.report)),
      waiting.length > 1 && card("Queue", el("ol.jobs", waiting.map((job) => row(job, buttons(job, waiting.length))))),
      ended.length > 0 && card("Latest to leave the queue", el("ol.jobs", ended.map((job) => row(job)))),
    );
  };
}

export function historyPage(root) {
  const search = el("input.grow", { type: "search", placeholder: "Name, #number, tool, date or reason", "aria-label": "Search" });
  const states = [["", "All jobs"], ["sent", "Sent"], ["rejected", "Refused"], ["interrupted,cancelled", "Stopped"]];
  const state = el("select", { "aria-label": "State" }, states.map(([value, words]) => el("option", { value }, words)));
  const [results, place, newer, older] = [el("ol.jobs"), el("span.quiet.grow"), el("button", "Newer"), el("button", "Older")];
  root.append(card("History", el("div.buttons", search, state), results, el("div.buttons", place, newer, older)));

  let [skip, pageSize] = [0, 0];
  const query = () => String(new URLSearchParams({ search: search.value, state: state.value, skip }));
  async function refresh() {
    const asked = query();
    const found = await api(`jobs?${asked}`);
    if (asked !== query()) return;
    pageSize = found.page_size;
    show(results, found.jobs.map((job) => row(job)));
    place.textContent = found.total ? `${skip + 1} to ${skip + found.jobs.length} of ${count(found.total)}` : "No job matches.";
    newer.hidden = skip === 0;
    older.hidden = skip + pageSize >= found.total;
  }
  const goTo = (first) => {
    skip = Math.max(0, first);
    return refresh();
  };
  search.oninput = state.onchange = () => goTo(0);
  newer.onclick = () => goTo(skip - pageSize);
  older.onclick = () => goTo(skip + pageSize);
  return refresh;
}
