// What stands beside Release: the turn, the warnings, what stays uncut, and the tools that differ from the last job's.

import { api, reportOf } from "../api.js";
import { el, withCode } from "../dom.js";
import { sentence } from "../words.js";
import { cutterWords } from "./loading.js";
import { isUnderWay, isWaiting } from "./state.js";

/** @param {string} tone @param {string} title @param {(string | null | undefined)[]} texts */
function notice(tone, title, texts) {
  const items = texts.flatMap((text) => (text ? el("li", withCode(sentence(text))) : []));
  return items.length > 0 && el(`div.reason.notice.${tone}`, el("strong", title), el("ul", items));
}

/** @param {Job} job @param {JobReport | null} [report] */
export function cautions(job, report) {
  const { warnings, unfinished } = job;
  const isUnreached = report && !report.missing && report.unreachable.regions.length > 0;
  const changes = job.held_because.filter((text) => !warnings.some((warning) => text.includes(warning)));
  return [
    notice("queued", "Before you release it", [job.state === "held" ? job.next_step : null]),
    notice("rejected", warnings.length > 1 ? "Warnings" : "Warning", warnings),
    notice("caution", "Held because", changes),
    notice("caution", "Stays uncut", [...unfinished, isUnreached ? "No tool can finish some of the part." : null]),
  ];
}

/** The job whose tools were last in the machine. @returns {Promise<Job | undefined>} */
async function lastJob() {
  /** @type {{jobs: Job[]}} */
  const { jobs } = await api("jobs?state=sending,sent,interrupted,cancelled");
  return jobs.find((job) => job.sent_line != null && job.summary);
}

/** @param {Job} job @param {Measures} measures */
export async function toolChanges(job, measures) {
  const last = job.summary && isWaiting(job) && !isUnderWay(job) && (await lastJob());
  if (!last || last.id === job.id) return null;
  const reports = await Promise.all([job, last].map(reportOf));
  const tools = [...new Set(job.summary?.tools)].map((number) => {
    const [now, before] = reports.map((report) => {
      const tool = report?.tool_details.find((used) => used.number === number);
      return (
        tool &&
        cutterWords(tool, measures) + (tool.stickout_mm == null ? "" : `, ${measures.length(tool.stickout_mm)} out`)
      );
    });
    return {
      name: now ? `T${number} (${now})` : `T${number}`,
      now,
      before,
      wasUsed: last.summary?.tools.includes(number),
    };
  });
  const added = tools.flatMap(({ name, wasUsed }) => (wasUsed ? [] : name)).join(", ");
  const changed = tools.flatMap(({ name, now, before }) =>
    now && before && now !== before ? `${name} was ${before}` : [],
  );
  const changes = [...changed, added && `It did not use ${added}`];
  return (
    notice("off", `Tools that differ from job ${last.id}'s`, changes) ||
    el("p.quiet", `Job ${last.id} used all of these tools.`)
  );
}
