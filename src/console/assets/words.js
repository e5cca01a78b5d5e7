// Times, counts and clauses, as people read them.

/** @param {string} text */
export function sentence(text) {
  const startsWithName = /^\S*[.:/]/.test(text);
  return (startsWithName ? text : text.charAt(0).toUpperCase() + text.slice(1)) + (/[.!?]$/.test(text) ? "" : ".");
}

/** @param {number} seconds */
export function duration(seconds) {
  const whole = Math.round(seconds);
  const two = (/** @type {number} */ value) => String(Math.floor(value)).padStart(2, "0");
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${two(whole % 60)} s`;
  return `${Math.floor(whole / 3600)} h ${two((whole % 3600) / 60)} min`;
}

/** @param {number} ms */
export function when(ms, withSeconds = false) {
  const [time, now] = [new Date(ms), new Date()];
  const isToday = time.toDateString() === now.toDateString();
  return time.toLocaleString([], {
    ...(isToday ? {} : { day: "numeric", month: "short" }),
    year: time.getFullYear() === now.getFullYear() ? undefined : "numeric",
    hour: "2-digit",
    minute: "2-digit",
    second: withSeconds ? "2-digit" : undefined,
    hourCycle: "h23",
  });
}

/** @param {number} number */
export const count = (number) => number.toLocaleString("en");

/** @param {number[]} numbers */
export const toolList = (numbers) => [...new Set(numbers)].map((number) => `T${number}`).join(" ");
