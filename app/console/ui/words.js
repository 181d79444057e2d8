// Figures and times, as they are shown.

const NUMBER = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const ROUND = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const CALENDAR = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });
const DAY_AND_TIME = new Intl.DateTimeFormat("en-GB", {
  weekday: "short",
  day: "numeric",
  month: "short",
  year: "numeric",
  hour: "2-digit",
  minute: "2-digit",
});

export const number = (value) => NUMBER.format(value);
export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
export const milliseconds = (value) =>
  `${value < 100 ? SMALL.format(value) : number(Math.round(value))} ms`;
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export function bandwidth(mbps) {
  return mbps < 10_000 ? `${number(mbps)} Mbit/s` : `${ROUND.format(mbps / 1000)} Gbit/s`;
}

/** Never rounds a little to nothing, or nearly all to all. */
export function percent(share) {
  if (share > 0 && share < 0.01) return "<1%";
  return `${share < 1 ? Math.min(99, Math.round(share * 100)) : 100}%`;
}

/** The time alone for today, and with the date otherwise. */
export function moment(iso) {
  const time = new Date(iso);
  return (time.toDateString() === new Date().toDateString() ? CLOCK : CALENDAR).format(time);
}

export const dayAndTime = (iso) => DAY_AND_TIME.format(new Date(iso)).replace(/^(\w+),/, "$1");

/** Such as "Sat 7 Mar 2099, 18:00 to 23:00". It leaves out this year, and an infinite `end`. */
export function timeSpan(start, end) {
  const brief = (time) => dayAndTime(time).replace(` ${new Date().getFullYear()},`, ",");
  if (end === Infinity) return `from ${brief(start)}`;
  const isOneDay = new Date(start).toDateString() === new Date(end).toDateString();
  return `${brief(start)} to ${isOneDay ? brief(end).split(" ").at(-1) : brief(end)}`;
}

/** Whose a key is. */
export function holderOf({ role, tenant }) {
  const holder = tenant ? `Tenant ${tenant}` : "Operator";
  return role === "reader" ? `${holder}, read-only` : holder;
}

/** The first few, and how many more there are. */
export function some(names, most = 3) {
  const shown = names.slice(0, most).join(", ");
  return names.length > most ? `${shown} +${names.length - most}` : shown;
}
