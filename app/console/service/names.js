// The names of networks and tenants, which go into paths.

const NAME = /^[A-Za-z0-9][\w.-]{0,127}$/;

/** Why a new network or tenant cannot have this name, or null if it can. */
export function faultInName(name, taken, noun) {
  if (taken.includes(name)) return `A ${noun} has this name already.`;
  return NAME.test(name) ? null : "Use letters, digits, dots, dashes and underscores.";
}
