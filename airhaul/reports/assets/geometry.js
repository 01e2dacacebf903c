// Where legs and labels go on a map. On a map of the Earth, x is longitude and y is latitude.

const RADIANS = Math.PI / 180;
const LINE_STEPS = 16;
const MARGIN = 36; // pixels

function straightLine(from, to) {
  return Array.from({ length: LINE_STEPS + 1 }, (_, step) => ({
    x: from.x + ((to.x - from.x) * step) / LINE_STEPS,
    y: from.y + ((to.y - from.y) * step) / LINE_STEPS,
  }));
}

/** The shortest way over the globe. Longitude runs on without a jump, past 180 if need be. */
function greatCircle(from, to) {
  const [a, b] = [from, to].map(({ x, y }) => [
    Math.cos(y * RADIANS) * Math.cos(x * RADIANS),
    Math.cos(y * RADIANS) * Math.sin(x * RADIANS),
    Math.sin(y * RADIANS),
  ]);
  const angle = Math.acos(Math.max(-1, Math.min(1, a[0] * b[0] + a[1] * b[1] + a[2] * b[2])));
  if (Math.sin(angle) < 1e-6) return straightLine(from, to);
  let x = from.x;
  return Array.from({ length: LINE_STEPS + 1 }, (_, step) => {
    const done = (angle * step) / LINE_STEPS;
    const [u, v, w] = a.map((_, i) => Math.sin(angle - done) * a[i] + Math.sin(done) * b[i]);
    const longitude = Math.atan2(v, u) / RADIANS;
    x = longitude + 360 * Math.round((x - longitude) / 360);
    return { x, y: Math.atan2(w, Math.hypot(u, v)) / RADIANS };
  });
}

/** Bend a line to its right, further for each `lane`, to keep legs apart. Lane -1 is straight. */
function bend(line, lane, { stretch, span }) {
  const dx = line.at(-1).x - line[0].x;
  const dy = (line.at(-1).y - line[0].y) * stretch;
  const depth = Math.min(0.06, (0.008 * span) / (Math.hypot(dx, dy) || 1)) * Math.min(1 + lane, 6);
  return line.map(({ x, y }, step) => {
    const offset = depth * Math.sin((Math.PI * step) / LINE_STEPS);
    return { x: x + offset * dy, y: y - (offset * dx) / stretch };
  });
}

/** A leg's line. One that leaves by the map's edge is drawn twice, to come in at the other. */
function legLines(from, to, lane, map) {
  const line = bend((map.geographic ? greatCircle : straightLine)(from, to), lane, map);
  const shift = map.geographic ? 360 * Math.round((to.x - line.at(-1).x) / 360) : 0;
  return shift ? [line, line.map(({ x, y }) => ({ x: x + shift, y }))] : [line];
}

/** The direction of a line at one of its points, in degrees clockwise from up. */
function bearing(line, step, { stretch }) {
  const [before, after] = [line[step - 1], line[step + 1]];
  return Math.atan2(after.x - before.x, (after.y - before.y) * stretch) / RADIANS;
}

/** The middle and the length of the stretch of x, or of y, that `points` take up. */
function extent(points, key) {
  const low = points.reduce((lowest, point) => Math.min(lowest, point[key]), Infinity);
  const high = points.reduce((highest, point) => Math.max(highest, point[key]), -Infinity);
  return { middle: (low + high) / 2, length: high - low };
}

/** The ranges of x and y that fill `width` by `height` pixels and show all `points`. */
function frame(points, { width, height }, { stretch, span }) {
  const [x, y] = ["x", "y"].map((key) => extent(points, key));
  const unitsPerPixel = Math.max(
    Math.max(x.length, span / 5) / (width - 2 * MARGIN),
    (y.length * stretch) / (height - 2 * MARGIN),
  );
  const range = ({ middle }, length) => [middle - length / 2, middle + length / 2];
  return { x: range(x, width * unitsPerPixel), y: range(y, (height * unitsPerPixel) / stretch) };
}

const LABEL_SIDES = {
  "top center": [0, -1],
  "bottom center": [0, 1],
  "middle right": [1, 0],
  "middle left": [-1, 0],
  "top right": [1, -1],
  "bottom left": [-1, 1],
};

/**
 * The first free side for each label, or null where there is none. Earlier labels choose first.
 * Labels and `obstacles` have a centre and a radius, in pixels.
 */
function placeLabels(labels, obstacles) {
  const taken = obstacles.map(({ x, y, radius }) => ({ x, y, across: radius, down: radius }));
  const overlap = (a, b) =>
    Math.abs(a.x - b.x) < a.across + b.across && Math.abs(a.y - b.y) < a.down + b.down;
  return labels.map(({ x, y, radius, text }) => {
    const [across, down] = [3.9 * text.length + 1, 5.5];
    for (const [side, [right, below]] of Object.entries(LABEL_SIDES)) {
      const [dx, dy] = [right * (radius + across + 1), below * (radius + down + 1)];
      const box = { x: x + dx, y: y + dy, across, down };
      if (!taken.some((other) => overlap(box, other))) {
        taken.push(box);
        return side;
      }
    }
    return null;
  });
}
