// The steps of the colour scale. styles/theme.css gives each its colour.

/** Where each level above "idle" begins, as a share in use. */
export const THRESHOLDS = [0, 0.25, 0.5, 0.75, 0.9];

export function levelOf(share) {
  if (share === null) return "none";
  return share === 0 ? "idle" : String(THRESHOLDS.findLastIndex((start) => share >= start) + 1);
}
