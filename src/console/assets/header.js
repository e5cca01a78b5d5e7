// What stands over every page: the link, the control, and the call to reset it.

import { el, fixed, show } from "./dom.js";

/** @type {Record<string, string>} */
const LINK_WORDS = {
  off: "No link",
  unplugged: "Link unplugged",
  idle: "Link ready",
  waiting: "Waiting for the control",
  sending: "Sending",
  paused: "Paused by the control",
};
/** @type {Record<string, string[]>} */
const CONTROL_WORDS = {
  idle: ["idle", "Control idle"],
  running: ["sending", "Running"],
  "feed-hold": ["paused", "Feed hold"],
  alarm: ["unplugged", "Alarm"],
};

/** @param {string} tone @param {string} words @param {string} detail */
const lamp = (tone, words, detail) => el("div", el(`strong.${tone}`, words), el("small", { title: detail }, detail));

/** @param {NonNullable<Status["control"]>} control */
function controlLamp({ answers, detail, activity, program }) {
  // During a drip feed the cable is taken, and that is no fault.
  if (!answers)
    return detail.startsWith("it does not answer")
      ? lamp("unplugged", "Control silent", "no answer")
      : lamp("off", "Control not asked", detail);
  const [tone, words] = CONTROL_WORDS[activity ?? ""] ?? ["idle", "Control answers"];
  return lamp(tone, words, program == null ? "no O number" : `O${String(program).padStart(5, "0")}`);
}

/** @param {Status} status */
export function showHeader({ link, control, awaits_reset: interrupted }) {
  const linkLamp =
    !(control && link.state === "off") && lamp(link.state, LINK_WORDS[link.state] ?? link.state, link.detail);
  show(fixed("#link"), control && controlLamp(control), linkLamp);
  const call = `The control may still hold part of job ${interrupted}. Nothing is sent until you have pressed RESET there.`;
  const confirm = el("button.confirm", { "data-action": "confirm-reset", "data-job": interrupted }, "I have reset it");
  show(fixed("#reset"), interrupted != null && el("div", el("p.grow", call), confirm));
}
