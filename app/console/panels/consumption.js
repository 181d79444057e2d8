// What a tenant uses, against its quota.

import { h } from "../ui/dom.js";
import { facts, loadMeter } from "../ui/widgets.js";
import { bandwidth, number } from "../ui/words.js";

export function consumption({ quota, used, peak = used }) {
  const [now, most, bounds] = [used, peak, quota].map(
    (each) => new Map(Object.entries(each?.resources ?? {})),
  );
  const resource = (name) => ({
    name,
    amount: now.get(name) ?? 0,
    later: most.get(name) ?? 0,
    limit: bounds.get(name),
  });
  const lines = [
    { name: "Slices", amount: used.slices, later: peak.slices, limit: quota?.slices },
    ...[...new Set([...bounds.keys(), ...now.keys(), ...most.keys()])].map(resource),
    {
      name: "Bandwidth",
      amount: used.bandwidth,
      later: peak.bandwidth,
      limit: quota?.bandwidth,
      isBandwidth: true,
    },
  ];
  return [
    lines.filter(({ limit }) => limit != null).map(limited),
    facts(lines.filter(({ limit }) => limit == null).map(unlimited)),
  ];
}

function limited({ name, amount, later, limit, isBandwidth = false }) {
  const load = { used: amount, capacity: limit, residual: Math.max(0, limit - amount) };
  const meter = loadMeter(name, load, isBandwidth);
  const figure = isBandwidth ? bandwidth : number;
  if (later > amount) meter.append(h("small", `Up to ${figure(later)} with what is booked ahead`));
  return meter;
}

function unlimited({ name, amount, later, isBandwidth = false }) {
  const figure = isBandwidth ? bandwidth : number;
  return [name, `${figure(amount)}${later > amount ? `, later ${figure(later)}` : ""}`];
}
