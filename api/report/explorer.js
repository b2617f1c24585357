// The report's sliders. Everything here is floating point, and nothing is a proof.
"use strict";

const section = document.getElementById("explorer");
const { start, reaches, bands, outlines, age, period, tol, lossy } = JSON.parse(section.dataset.problem);
// These stand out from white and from black alike, and text takes the colour of the page's.
const [BLUE, VERMILION, GREY, TEXT] = ["#1F87C7", "#D55E00", "#888888", "currentColor"];
const range = (count) => Array.from({ length: count }, (_, i) => i);
const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), -Infinity);
const some = (list, most) => range(Math.min(most, list.length)).map((i) =>
  list[list.length <= most ? i : Math.round((i * (list.length - 1)) / (most - 1))]);

// ---- The spectrum. A path gives an eigenvalue [real, imaginary] for each t from 0 to 1.
const along = (lo, hi) => (t) => [lo + (hi - lo) * Math.sin((t * Math.PI) / 2) ** 2, 0];
const around = (x, y, a, b) => (t) => [x + a * Math.cos(2 * Math.PI * t), y + b * Math.sin(2 * Math.PI * t)];
const shapes = [
  ...bands.map(([lo, hi]) => ({ path: along(lo, hi), size: (hi - lo) / hi, right: hi })),
  ...outlines.map(([x, y, a, b]) => ({ path: around(x, y, a, b), size: Math.max(a, b) / x, right: x + a })),
];
const wideCount = shapes.filter((shape) => shape.size > 1e-9).length;
for (const shape of shapes) {
  const count = shape.size > 1e-9 ? Math.max(5, Math.round(240 / Math.sqrt(wideCount))) : 1;
  shape.places = range(count).map((i) => i / Math.max(1, count - 1));
}
const rightmost = largest(shapes.map((shape) => shape.right));

// ---- Roots. A polynomial is a list of [real, imaginary], highest power first.
function polynomial([alpha, ...momenta], [x, y]) {
  const row = [1, momenta.reduce((a, b) => a - b, -1), ...momenta, ...range(age).fill(0)].map((c) => [c, 0]);
  row[1 + age] = [row[1 + age][0] + alpha * x, alpha * y];
  return row;
}

function memoryPolynomial([, ...momenta]) {
  return [1, ...momenta.map((_, m) => momenta.slice(m).reduce((a, b) => a - b, 0))].map((c) => [c, 0]);
}

// The method of Durand and Kerner. A neighbouring eigenvalue's roots are a good guess.
function rootsOf(row, guess) {
  let degree = row.length - 1;
  while (degree && !row[degree][0] && !row[degree][1]) degree--;
  const size = largest(range(degree).map((k) => Math.hypot(...row[k + 1]) ** (1 / (k + 1))));
  const roots = range(degree).map((k) => {
    const [x, y] = [size * Math.cos((2 * Math.PI * k) / degree + 0.4), size * Math.sin((2 * Math.PI * k) / degree + 0.4)];
    return guess ? [guess[k][0] + 1e-3 * x, guess[k][1] + 1e-3 * y] : [x, y];
  });
  for (let pass = 0, settled = false; pass < 300 && !settled; pass++) {
    settled = true;
    for (const z of roots) {
      const modulus = Math.sqrt(z[0] * z[0] + z[1] * z[1]);
      let a = 1, b = 0, c = 1, d = 0, rounding = 1;
      for (let k = 1; k <= degree; k++) {
        const real = a * z[0] - b * z[1] + row[k][0];
        b = a * z[1] + b * z[0] + row[k][1];
        a = real;
        rounding = rounding * modulus + Math.abs(row[k][0]) + Math.abs(row[k][1]);
      }
      if (Math.abs(a) + Math.abs(b) <= 4e-16 * rounding) continue;
      for (const w of roots) {
        if (w === z) continue;
        const real = c * (z[0] - w[0]) - d * (z[1] - w[1]);
        d = c * (z[1] - w[1]) + d * (z[0] - w[0]);
        c = real;
      }
      const square = c * c + d * d;
      if (!(square > 0)) continue;
      z[0] -= (a * c + b * d) / square;
      z[1] -= (b * c - a * d) / square;
      settled = false;
    }
  }
  return [...roots, ...range(row.length - 1 - degree).map(() => [0, 0])];
}

const radiusOf = (roots) => largest([0, ...roots.map((z) => Math.hypot(...z))]);

function modesAt(parameters, eigenvalues) {
  let roots;
  return eigenvalues.map((eigenvalue) => {
    roots = rootsOf(polynomial(parameters, eigenvalue), roots);
    return { eigenvalue, roots, radius: radiusOf(roots) };
  });
}

// Every sample, and then a closer look around the highest local maxima, which lie between samples.
function analysed(parameters) {
  const maxima = [];
  const modes = shapes.flatMap(({ path, places }) => {
    const own = modesAt(parameters, places.map(path));
    own.forEach(({ radius }, i) => {
      const isMaximum = !(own[i - 1]?.radius > radius || own[i + 1]?.radius > radius);
      if (isMaximum && places.length > 1) maxima.push({ path, radius, place: places[i], gap: places[1] });
    });
    return own;
  });
  for (let { path, place, gap } of maxima.sort((a, b) => b.radius - a.radius).slice(0, 8)) {
    for (let pass = 0; pass < 4; pass++, gap /= 4) {
      const places = range(9).map((i) => Math.min(1, Math.max(0, place + (gap * (i - 4)) / 4)));
      const near = modesAt(parameters, places.map(path));
      const best = near.reduce((at, mode, i) => (mode.radius > near[at].radius ? i : at), 0);
      place = places[best];
      if (pass === 3) modes.push(near[best]);
    }
  }
  const memory = rootsOf(memoryPolynomial(parameters));
  const radius = largest([radiusOf(memory), ...modes.map((mode) => mode.radius)]);
  const curve = modesAt(parameters, range(200).map((i) => [(1.08 * rightmost * i) / 199, 0]));
  return { modes, memory, radius, curve, rate: radius ** (1 / period) };
}

// Each mode follows its polynomial's recurrence from a history of ones.
function errorsOf(parameters, modes, updates) {
  const slowest = [...modes].sort((a, b) => b.radius - a.radius).slice(0, 4);
  const errors = new Float64Array(updates + 1).fill(1, 0, 1);
  for (const { eigenvalue } of [...slowest, ...some(modes, Math.max(2, Math.min(300, Math.floor(4e5 / updates))))]) {
    const row = polynomial(parameters, eigenvalue), past = row.length - 1;
    const real = new Float64Array(past + updates).fill(1, 0, past), imaginary = new Float64Array(past + updates);
    for (let k = past; k < past + updates; k++) {
      for (let m = 1; m <= past; m++) {
        real[k] -= row[m][0] * real[k - m] - row[m][1] * imaginary[k - m];
        imaginary[k] -= row[m][0] * imaginary[k - m] + row[m][1] * real[k - m];
      }
      const size = Math.hypot(real[k], imaginary[k]);
      errors[k - past + 1] = Math.max(errors[k - past + 1], size < 1e200 ? size : 1e200);
    }
  }
  return errors;
}

// ---- Drawing. Only numbers and this file's own words go into the markup.
const rounded = (number, digits) => Number(number.toPrecision(digits));

function short(number) {
  const value = rounded(number, 8), isPlain = !value || (Math.abs(value) >= 0.01 && Math.abs(value) < 1e4);
  return (isPlain ? String(value) : value.toExponential()).replace("+", "").replaceAll("-", "−");
}

function ticks([lo, hi]) {
  const power = 10 ** Math.floor(Math.log10((hi - lo) / 2));
  const step = power * [1, 2, 5].find((factor) => (hi - lo) / (factor * power) <= 5);
  return range(7).map((i) => (Math.ceil(lo / step) + i) * step).filter((tick) => tick <= hi);
}

function chart(id, xs, ys, xLabel, yLabel, draw, { isSquare = false, yText = short } = {}) {
  const left = 26 + 7.5 * largest(ticks(ys).map((y) => yText(y).length));
  const [top, height] = [10, 208], width = isSquare ? height : 280 - left;
  const clamped = (pixels) => Math.max(-1e4, Math.min(1e4, pixels || 0)).toFixed(1);
  const px = (x) => clamped(((x - xs[0]) / (xs[1] - xs[0])) * width);
  const py = (y) => clamped(((ys[1] - y) / (ys[1] - ys[0])) * height);
  const pen = {
    line: (points, colour, dashes = "none") => `<polyline fill="none" stroke="${colour}" stroke-width="1.6"
      stroke-dasharray="${dashes}" points="${points.map(([x, y]) => `${px(x)},${py(y)}`).join(" ")}"/>`,
    dots: (points, colour, size, fill = colour) => points.map(([x, y]) =>
      `<circle cx="${px(x)}" cy="${py(y)}" r="${size}" stroke="${colour}" fill="${fill}"/>`).join(""),
    band: ([lo, hi]) => `<rect x="${px(lo)}" width="${px(hi) - px(lo)}" height="${height}" fill="${BLUE}" opacity="0.2"/>`,
    level: (y, colour, dashes) => pen.line([[xs[0], y], [xs[1], y]], colour, dashes),
  };
  document.getElementById(id).innerHTML = `<g transform="translate(${left} ${top})" text-anchor="middle" fill="${TEXT}">
    ${ticks(xs).map((x) => `<text x="${px(x)}" y="${height + 16}">${short(x)}</text>`).join("")}
    ${ticks(ys).map((y) => `<text x="-5" y="${py(y)}" dy="4" text-anchor="end">${yText(y)}</text>`).join("")}
    <text x="${width / 2}" y="${height + 35}">${xLabel}</text>
    <text transform="translate(${13 - left} ${height / 2}) rotate(-90)">${yLabel}</text>
    <svg width="${width}" height="${height}" style="width: ${width}px">${draw(pen).join("")}</svg>
    <rect width="${width}" height="${height}" fill="none" stroke="${GREY}"/></g>`;
}

function drawRoots({ modes, memory, radius }) {
  const reach = 1.1 * Math.max(1, Math.min(radius, 1e6));
  const circle = (size) => range(91).map((i) => around(0, 0, size, size)(i / 90));
  const roots = some(modes, 50).flatMap((mode) => mode.roots);
  chart("roots", [-reach, reach], [-reach, reach], "real part", "imaginary part", (pen) => [
    pen.line(circle(1), GREY, "2 3"),
    pen.dots([...roots, ...roots.map(([x, y]) => [x, -y]), ...memory], BLUE, 2.6, "none"),
    pen.line(circle(radius), VERMILION, "6 4"),
  ], { isSquare: true });
}

function drawRates({ modes, curve, rate }) {
  const points = (list) => list.map(({ eigenvalue, radius }) => [eigenvalue[0], radius ** (1 / period)]);
  const narrow = bands.filter(([lo, hi]) => hi - lo < 0.005 * rightmost).map(([lo]) => [lo, 0]);
  const dots = outlines.length ? some(modes, 400) : modesAt(parameters, some(narrow, 400));
  // Near 1, what matters is the distance from 1.
  const low = Math.max(0, Math.min(0.9999, 1 - 4 * (1 - Math.min(rate, first.rate)))), high = Math.max(1, Math.min(rate, 1e6));
  const ys = [low, high + 0.15 * (high - low)];
  chart("rates", [0, 1.08 * rightmost], ys, outlines.length ? "real part of λ" : "eigenvalue λ", "rate", (pen) => [
    ...bands.filter(([lo, hi]) => hi - lo >= 0.005 * rightmost).map(pen.band),
    pen.level(1, GREY, "2 3"),
    outlines.length ? pen.dots(points(some(first.modes, 400)), GREY, 1) : pen.line(points(first.curve), GREY),
    outlines.length ? "" : pen.line(points(curve), BLUE),
    pen.dots(points(dots), outlines.length ? BLUE : TEXT, dots.length < 50 ? 2.6 : 1.2),
    pen.level(rate, VERMILION, "6 4"),
  ]);
}

function drawErrors(errors) {
  const points = (list) => some(range(list.length), 600).map((k) => [k * period, Math.log10(list[k] + 1e-300)]);
  const ys = [Math.floor(Math.log10(tol)) - 1, Math.max(2, Math.ceil(Math.log10(largest(firstErrors))))];
  chart("errors", [0, updates * period], ys, "step", "error", (pen) => [
    pen.level(Math.log10(tol), GREY, "2 3"),
    pen.line(points(firstErrors), GREY),
    pen.line(points(errors), BLUE),
  ], { yText: (power) => (Number.isInteger(power) ? (power ? `1e${short(power)}` : "1") : "") });
}

// ---- The controls
const parameters = [...start];
const first = analysed(start);
const usual = first.radius < 1 ? (2.5 * Math.log(tol)) / Math.log(first.radius + 1e-9) : 60;
const updates = Math.round(Math.min(20000, Math.max(10, usual)));
const firstErrors = errorsOf(start, first.modes, updates);
const sliders = start.map((_, i) => document.getElementById(`slider-${i}`));
const boxes = start.map((_, i) => document.getElementById(`number-${i}`));

function outcomeOf(rate, errors) {
  // Under loss this is another problem than the page's, and a design can converge in one and not in the other.
  const mode = lossy ? "If no message is lost, the worst mode" : "The worst mode";
  if (!(rate < 1 - 1e-12)) return lossy ? `${mode} does not shrink. Under loss it still can.` : "The agents never agree.";
  const needed = errors.findLastIndex((error) => error > tol) + 1, steps = Math.min(needed, updates) * period;
  const taken = `${needed > updates ? "over " : ""}${steps.toLocaleString("en")} ${steps === 1 ? "step" : "steps"}`;
  return `${mode} takes ${taken} to reach ${tol.toExponential()}.`;
}

function show() {
  const found = analysed(parameters), errors = errorsOf(parameters, found.modes, updates);
  const digits = Math.min(12, 4 + Math.max(0, Math.floor(-Math.log10(Math.abs(1 - found.rate) + 1e-12)) - 1));
  document.getElementById("rate").textContent = found.rate.toFixed(digits);
  document.getElementById("outcome").textContent = outcomeOf(found.rate, errors);
  drawRoots(found);
  drawRates(found);
  drawErrors(errors);
}

// A typed number can lie beyond the slider's usual ends, which then make room for it.
function setParameter(i, value) {
  [sliders[i].min, sliders[i].max] = [Math.min(value, start[i] - reaches[i]), Math.max(value, start[i] + reaches[i])];
  sliders[i].value = parameters[i] = value;
}

function reset() {
  start.forEach((value, i) => setParameter(i, (boxes[i].value = value)));
  show();
}

start.forEach((_, i) => {
  const step = 10 ** Math.floor(Math.log10(reaches[i] / 10));
  const tidied = (value) => rounded(Math.round((1e4 * value) / step) * (step / 1e4), 12);
  const readBox = () => {
    // Half-typed text, or a number too large to draw, leaves all as it was.
    const usable = Math.abs(boxes[i].valueAsNumber) <= 1e3 * reaches[i];
    boxes[i].setAttribute("aria-invalid", !usable);
    if (!usable) return;
    setParameter(i, boxes[i].valueAsNumber);
    show();
  };
  sliders[i].addEventListener("input", () => {
    boxes[i].value = parameters[i] = tidied(Number(sliders[i].value));
    show();
  });
  boxes[i].addEventListener("input", readBox);
  // The browser's own step is 1, whatever the size of the number.
  boxes[i].addEventListener("keydown", (event) => {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    boxes[i].value = tidied(parameters[i] + direction * step);
    readBox();
  });
  boxes[i].addEventListener("blur", () => {
    boxes[i].value = parameters[i];
    boxes[i].removeAttribute("aria-invalid");
  });
});
document.getElementById("reset").addEventListener("click", reset);
section.hidden = false;
reset();
