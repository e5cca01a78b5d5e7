// A job's state in a few words, for lists and headings.

import { el, withCode } from "../dom.js";
import { count, duration, sentence, toolList, when } from "../words.js";

/** @param {string} state */
export const badge = (state) => el(`span.badge.${state}`, state.replace("-", " "));

/** @param {Job} job */
export const nameLink = (job) => el("a.name", { href: `#/jobs/${job.id}` }, el("span.id", `#${job.id}`), " ", job.name);

/** @param {Job} job */
export const isWaiting = (job) => ["planning", "held", "queued"].includes(job.state);

/** The set-up that is next, or being sent, from 0. @param {Job} job */
export const setupInHand = (job) => (job.run?.setup ?? 1) - 1;

/** Whether earlier programs of the job have run. @param {Job} job */
export const isUnderWay = (job) => setupInHand(job) > 0 || (job.run?.piece ?? 1) > 1;

/** @param {Job} job */
export function progress(job) {
  if (!job.progress) return job.state === "planning" && el("p.quiet", "Waiting for its turn to be planned.");
  const { stage, done, seconds_left: secondsLeft } = job.progress;
  const left = secondsLeft != null && `${duration(secondsLeft)} left${job.state === "sending" ? " to send" : ""}`;
  return el(
    `div.progress.${job.state}`,
    el("progress", { value: done, max: 1, "aria-label": stage }),
    el("p", el("span", `${sentence(stage).slice(0, -1)}: ${Math.floor(100 * done)}%`), el("strong", left)),
  );
}

/** @param {Job} job */
export function reason(job) {
  if (!job.reason || !["rejected", "interrupted", "cancelled"].includes(job.state)) return null;
  const text = job.reason.startsWith(`${job.name}: `) ? job.reason.slice(job.name.length + 2) : job.reason;
  return el(`p.reason.${job.state}`, withCode(sentence(text)));
}

/** Such as `set-up 2 of 2, piece 1 of 3`. @param {Job} job */
function run(job) {
  const [setups, quantity] = [job.setups.length, job.quantity];
  const inHand = job.run;
  const words = [
    setups > 1 && (inHand ? `set-up ${inHand.setup} of ${setups}` : `${setups} set-ups`),
    quantity > 1 && (inHand ? `piece ${inHand.piece} of ${quantity}` : `${quantity} pieces`),
  ];
  return words.filter(Boolean).join(", ");
}

/** The cycle time and tools, on one line. @param {Job} job */
export function summary(job) {
  const earlier = job.earlier_seconds != null && duration(job.earlier_seconds);
  if (!job.summary) return earlier ? `${earlier} cycle before the change` : "";
  const cycle = `${duration(job.summary.seconds)} cycle${earlier ? ` (was ${earlier})` : ""}`;
  const restart = job.restart_line && `from line ${count(job.restart_line)}`;
  return [cycle, toolList(job.summary.tools), run(job), restart].filter(Boolean).join(" · ");
}

/** The job's latest run, unless the control has ended or left it. @param {Job} job */
export function runInHand(job) {
  const latest = job.runs?.at(-1);
  return latest && !["finished", "stopped"].includes(latest.state) ? latest : null;
}

/** What the control says of the latest program, with its real time beside the estimate. @param {Job} job */
export function lastRun(job) {
  const latest = job.runs?.at(-1);
  if (!latest) return null;
  const estimate = latest.estimated_seconds != null && duration(latest.estimated_seconds);
  const subject = job.setups.length > 1 ? `Set-up ${latest.setup} at the control: ` : "At the control: ";
  const time =
    latest.seconds == null
      ? [`Taken at ${when(latest.began_ms)}`, estimate && `, with an estimate of ${estimate}`]
      : [`in ${duration(latest.seconds)}`, estimate && `, against an estimate of ${estimate}`];
  return el("p", subject, badge(latest.state), " ", time);
}

/** @param {Job} job */
export const inOutbox = (job) => job.outbox_file && el("p.reason.queued", `It is in the outbox as ${job.outbox_file}.`);

/** A line of a list of jobs. @param {Job} job @param {Child[]} after */
export function jobRow(job, ...after) {
  const details = [summary(job), !job.place && when(job.changed_ms)].filter(Boolean).join(" · ");
  const text = el(
    "div.grow",
    nameLink(job),
    el("p.quiet", details),
    progress(job),
    reason(job),
    lastRun(job),
    inOutbox(job),
  );
  return el("li", badge(job.state), text, after);
}
