// The queue: what is being sent, what is next, and what has just left.

import { api, reportOf } from "../api.js";
import { card, el, show, withCode } from "../dom.js";
import { sentence } from "../words.js";
import { buttons, canChange } from "./actions.js";
import { cautions, toolChanges } from "./cautions.js";
import { loadList } from "./loading.js";
import {
  badge,
  inOutbox,
  isUnderWay,
  jobRow,
  lastRun,
  nameLink,
  progress,
  reason,
  runInHand,
  summary,
} from "./state.js";

const MOST_ENDED = 5;

/** With nothing being sent, what the control is cutting. @param {Status} status @param {Job[]} jobs */
function cuttingCard({ control, headline }, jobs) {
  const job = control && jobs.find(runInHand);
  const run = job && runInHand(job);
  if (!run)
    return el("section.card.now.empty", el("h2", "Now"), el("p.big", "Nothing is being sent"), el("p", headline));
  const isTroubled = !control.answers || control.activity === "alarm";
  return el(
    `section.card.now.${run.state}`,
    el("h2", "Now"),
    el("p.big", nameLink(job), badge(run.state)),
    el("p.quiet", summary({ ...job, run })),
    lastRun(job),
    isTroubled && el("p.reason", `The control: ${control.detail}.`),
  );
}

/** @param {Status} status @param {Job} job */
function sendingCard(status, job) {
  const paused = status.link.state === "paused" && " The control has paused the flow.";
  const sending = ["The cut runs behind the sending.", paused];
  return el(
    `section.card.now.${job.state}`,
    el("h2", "Now"),
    el("p.big", nameLink(job), badge(job.state)),
    el("p.quiet", summary(job)),
    progress(job),
    reason(job),
    lastRun(job),
    el(
      "p",
      job.state === "interrupted" ? "The queue waits until you restart this job, run it again or abort it." : sending,
    ),
    buttons(job),
  );
}

/** @param {Job | undefined} job @param {Measures} measures */
async function nextCard(job, measures) {
  if (!job) return card("Next", el("p.big", "No job is waiting"), el("a.button", { href: "#/add" }, "Add a job"));
  const report = await reportOf(job);
  return card(
    "Next",
    el("p.big", nameLink(job), badge(job.state)),
    el("p.quiet", summary(job)),
    progress(job),
    !runInHand(job) && lastRun(job),
    inOutbox(job),
    loadList(job, report, measures, true),
    await toolChanges(job, measures),
    cautions(job, report),
    buttons(job),
  );
}

/**
 * As the daemon chooses: held jobs and new ones are passed over, but not restarts or jobs being verified again.
 * @param {Job} job
 */
const hasTurn = (job) =>
  job.restart_line != null || isUnderWay(job) || (job.summary != null && job.actions.includes("hold"));

/** @param {Status["left_alone"]} files */
function leftAloneCard(files) {
  const rows = files.map((file) =>
    el("li", el("div.grow", el("strong", file.name), el("p.quiet", withCode(sentence(file.reason))))),
  );
  return files.length > 0 && card("Left alone in the drop folder", el("ol.jobs", rows));
}

/** @type {Page} */
export function queuePage(root, { measures }) {
  return async (status) => {
    const waiting = status.queue.filter((job) => job.place);
    const sent = status.queue.find((job) => !job.place);
    const next = waiting.find(hasTurn) ?? waiting[0];
    /** @type {Job[]} */
    const ended = (await api("jobs?state=sent,rejected,cancelled")).jobs;
    const waitingRows = waiting.map((job) =>
      jobRow(job, buttons(job, waiting.length), job !== next && el("div.wide", cautions(job))),
    );
    const endedRows = ended
      .slice(0, MOST_ENDED)
      .map((job) =>
        jobRow(
          job,
          job.state === "rejected" && canChange(job) && el("a.button", { href: `#/jobs/${job.id}/change` }, "Mend…"),
        ),
      );
    show(
      root,
      el(
        "div.pair",
        sent ? sendingCard(status, sent) : cuttingCard(status, [...waiting, ...ended]),
        await nextCard(next, measures),
      ),
      waiting.length > 1 && card("Queue", el("ol.jobs", waitingRows)),
      leftAloneCard(status.left_alone),
      ended.length > 0 && card("Latest to leave the queue", el("ol.jobs", endedRows)),
    );
  };
}
