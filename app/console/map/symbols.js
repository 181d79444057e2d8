// The shapes that say what colour alone must not. Each is a path around 0, 0.

export const SYMBOLS = {
  down: (size) => `M${-size} ${-size}L${size} ${size}M${size} ${-size}L${-size} ${size}`,
  draining: (size) => `M${-size * 1.2} ${-size * 0.8}H${size * 1.2}L0 ${size * 1.3}Z`,
  bottleneck: (size) => `M0 ${-size * 1.4}L${size * 1.4} 0L0 ${size * 1.4}L${-size * 1.4} 0Z`,
  risk: (size) => `M0 ${-size * 1.7}L${size * 1.5} ${size * 0.95}H${-size * 1.5}Z`,
  picked: (size) => `M${-size} ${-size}H${size}V${size}H${-size}Z`,
  selected: circle,
  cursor: circle,
};

function circle(size) {
  return `M${-size} 0a${size} ${size} 0 1 0 ${2 * size} 0a${size} ${size} 0 1 0 ${-2 * size} 0`;
}
