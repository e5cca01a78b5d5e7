// One job: its state, its results, its program and its log.

import { buttons } from "./actions.js";
import { api, badge, card, count, el, fileAddress, progress, reason, resultsKey, show, summary, when } from "./common.js";
import { loadList, reportCards } from "./report.js";
import { viewer } from "./viewer.js";

const LINKS = [
  ["setup.html", "Set-up sheet"],
  ["program.nc", "Download program"],
  ["restart.nc", "Restart program"],
  ["original", "Original file"],
  ["job.yaml", "Job file"],
];

function head(job) {
  const link = ([name, words]) =>
    job.files.includes(name) && el("a", { href: fileAddress(job, name), target: name.endsWith(".html") && "_blank" }, words);
  const details = [summary(job), job.place && `place ${job.place} in the queue`, `added ${when(job.created_ms)}`];
  return [
    el("div.title", el("h1", el("span.name", el("span.id", `#${job.id}`), " ", job.name), badge(job.state)), buttons(job)),
    el("p.quiet.line", el("span", details.filter(Boolean).join(" · ")), el("span.links", LINKS.map(link))),
    progress(job),
    reason(job),
    job.state === "sent" && el("p.reason", "The control took every line. Only the machine shows whether it cut them all."),
  ];
}

function programCard(job) {
  const [lines, place, earlier, later] = [el("div.program"), el("span.quiet.grow"), el("button", "Earlier"), el("button", "Later")];
  const wanted = el("input", { type: "number", min: 1, placeholder: "Go to line", "aria-label": "Go to line" });
  async function goTo(line) {
    const page = await api(`jobs/${job.id}/lines?from=${Math.max(1, Math.floor(line))}`);
    lines.replaceChildren(...page.lines.map((text, index) => el("div", el("span", page.from + index), text)));
    lines.scrollTop = 0;
    place.textContent = `${count(page.total)} lines`;
    earlier.disabled = page.from === 1;
    later.disabled = page.from + page.page_size > page.total;
    earlier.onclick = () => goTo(page.from - page.page_size);
    later.onclick = () => goTo(page.from + page.page_size);
  }
  wanted.onchange = () => goTo(Number(wanted.value));
  goTo(1);
  return card("Program", lines, el("div.buttons", place, wanted, earlier, later));
}

export function jobPage(root, id) {
  const [top, results, log] = [el("section.card.head"), el("div.stack"), el("ol.log")];
  const bottom = el("div.pair");
  root.append(top, results, bottom);
  let shownKey;
  return async () => {
    const { job, log: entries } = await api(`jobs/${id}`);
    show(top, head(job));
    show(log, entries.map((entry) => el("li", el("time", when(entry.at_ms, true)), el("span", entry.text))).reverse());
    if (shownKey === resultsKey(job)) return;
    const json = (name) => (job.files.includes(name) ? api(`jobs/${id}/files/${name}`) : null);
    const [report, preview] = await Promise.all([json("report.json"), json("preview.json")]);
    shownKey = resultsKey(job);
    const load = loadList(job, report);
    const overview = [preview && viewer(preview, report), load && card("What to load", load)];
    results.replaceChildren(el("div.pair.lead", overview), ...reportCards(job, report));
    bottom.replaceChildren(card("Log, latest first", log), ...(job.files.includes("program.nc") ? [programCard(job)] : []));
  };
}
