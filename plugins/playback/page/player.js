
// Plays the run that playback.cpp has put into the element "run". Whatever comes from there is shown through
// textContent or drawn on a canvas, and so never read as markup.
"use strict";

const element = (id) => document.getElementById(id);
const run = JSON.parse(element("run").textContent);
const [title, timeName, curveName, clockName] = run.captions;
const frames = run.frames;
const lastFrame = frames.length - 1;

// In the order of Transmission::Kind.
const kinds = [
  ["set-up", "#8a8a8a"], ["value", "#1c1c1c"], ["global sum", "#009e73"], ["final check", "#b07aa1"],
  ["sent again", "#e69f00"], ["acknowledgement", "#9db4c0"],
];
const lostColour = "#e0009b";
const eventColour = "#d55e00";
const curveColour = "#1f5fa8";

// `phase` runs from 0 to 1 while a frame's messages travel. A frame at rest shows them on their way.
const restingPhase = 0.4;
const view = { frame: 0, phase: restingPhase, isPlaying: false, vertex: null };

// ---- The data

function* groups(list, size) {
  for (let k = 0; k < list.length; k += size) yield list.slice(k, k + size);
}

const imaginary = (values, i) => (values.im ? values.im[i] : 0);
const modulus = (values, i) => Math.hypot(values.re[i], imaginary(values, i));
const isThere = (frame, i) => frame.re[i] !== null;

// For each round of a frame: when its messages set out and how long they fly, as shares of the frame. A round
// takes as long as it is busy, but long enough to be seen.
function flightsOf(messages) {
  const shortest = 0.25;
  const counts = new Map();
  for (const [, , , round] of groups(messages, 5)) counts.set(round, (counts.get(round) ?? 0) + 1);
  const total = messages.length / 5;
  const flights = new Map();
  let earlier = 0;
  for (const [round, own] of [...counts].sort(([a], [b]) => a - b)) {
    const length = Math.max(own / total, shortest);
    flights.set(round, { length, start: own < total ? (earlier / (total - own)) * (1 - length) : 0 });
    earlier += own;
  }
  return flights;
}

// A frame leaves out the parts of the scene that have not changed.
frames.forEach((frame, k) => {
  for (const part of ["places", "edges", "q"]) frame[part] ??= k > 0 ? frames[k - 1][part] : [];
  frame.largest = frame.re.reduce((most, _, i) => Math.max(most, modulus(frame, i)), 0);
  frame.flights = flightsOf(frame.messages);
});
const isComplex = frames.some((frame) => frame.im);
const isSigned = !isComplex && frames.some((frame) => frame.re.some((value) => value < -1e-6 * frame.largest));
const points = [...groups(run.points, 2)];
const events = [...groups(run.events, 2)];

const bounds = [[Infinity, -Infinity], [Infinity, -Infinity]];
for (const places of new Set(frames.map((frame) => frame.places))) {
  places.forEach((value, k) => {
    bounds[k % 2] = [Math.min(bounds[k % 2][0], value), Math.max(bounds[k % 2][1], value)];
  });
}

const number = (value, digits = 6) => {
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-3 || size >= 1e7)
    ? value.toExponential(digits - 1).replace(/\.?0+e/, "e") : String(Number(value.toPrecision(digits)));
};
const count = (value) => value.toLocaleString("en-US");
const moment = (time) => `${timeName} ${Number.isInteger(time) ? count(time) : time.toFixed(1)}`;

function valueText(values, i, digits) {
  const im = imaginary(values, i);
  return number(values.re[i], digits) + (im === 0 ? "" : `${im < 0 ? "" : "+"}${number(im, digits)}i`);
}

// The first frame after this time, or the last.
function frameAfter(time) {
  const found = frames.findIndex((frame) => frame.time > time);
  return found < 0 ? lastFrame : found;
}

// ---- Colours: one ramp for one sign, two for both signs, and a wheel of hues for phases

function colourOf(re, im) {
  const size = Math.min(Math.hypot(re, im), 1);
  const blend = (from, to, share) => `rgb(${from.map((value, k) => Math.round(value + (to[k] - value) * share))})`;
  const grey = [232, 232, 232];
  const orange = [244, 140, 60];
  if (isComplex) {
    const hue = [0, 1, 2].map((k) => 135 + 105 * Math.cos(Math.atan2(im, re) - (k * 2 * Math.PI) / 3));
    return blend(grey, hue, Math.sqrt(size));
  }
  if (isSigned) return blend(grey, re < 0 ? [25, 90, 175] : [195, 35, 40], Math.sqrt(size));
  return size < 0.4 ? blend([255, 240, 175], orange, size / 0.4) : blend(orange, [105, 15, 90], (size - 0.4) / 0.6);
}

// ---- The graph

// Clears a canvas, and gives its context in CSS pixels.
function cleared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

function line(pen, [x1, y1], [x2, y2]) {
  pen.moveTo(x1, y1);
  pen.lineTo(x2, y2);
}
function disc(pen, [x, y], radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}
function cross(pen, [x, y], arm) {
  line(pen, [x - arm, y - arm], [x + arm, y + arm]);
  line(pen, [x - arm, y + arm], [x + arm, y - arm]);
}
function stroked(pen, colour, width, trace) {
  pen.beginPath();
  trace();
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.stroke();
}
function filled(pen, colour, trace) {
  pen.beginPath();
  trace();
  pen.fillStyle = colour;
  pen.fill();
}

function pixelsOf(frame) {
  const { clientWidth: width, clientHeight: height } = element("graph");
  const margin = 24;
  const [spanX, spanY] = bounds.map(([low, high]) => Math.max(high - low, 1e-100));
  const zoom = Math.min((width - 2 * margin) / spanX, (height - 2 * margin) / spanY);
  const [middleX, middleY] = bounds.map(([low, high]) => low / 2 + high / 2);
  return [...groups(frame.places, 2)].map(([x, y]) => [width / 2 + zoom * (x - middleX), height / 2 - zoom * (y - middleY)]);
}

// A message moves along its link, the more slowly the later it is. A lost one gets half way, and ends as a cross.
function drawMessages(pen, frame, at, size) {
  const moving = kinds.map(() => []);
  const lost = [];
  for (const [from, to, kind, round, taken] of groups(frame.messages, 5)) {
    const { start, length } = frame.flights.get(round);
    const way = (view.phase - start) / Math.min(length * (taken || 1), 1 - start);
    if (way < 0 || way > 1) continue;
    const share = taken ? way : Math.min(way, 0.5);
    const place = [0, 1].map((k) => at[from][k] + share * (at[to][k] - at[from][k]));
    (taken ? moving[kind] : lost).push(place);
  }
  pen.globalAlpha = 0.65;
  moving.forEach((places, kind) => filled(pen, kinds[kind][1], () => places.forEach((place) => disc(pen, place, size))));
  pen.globalAlpha = 1;
  stroked(pen, lostColour, size, () => lost.forEach((place) => cross(pen, place, 1.8 * size)));
}

function drawGraph() {
  const { pen, width, height } = cleared(element("graph"));
  const frame = frames[view.frame];
  const at = pixelsOf(frame);
  const radius = Math.min(Math.max((0.24 * Math.min(width, height)) / Math.sqrt(at.length), 2), 15);
  const drawEdges = (colour, thickness, isWanted) => stroked(pen, colour, thickness, () => {
    for (const [a, b] of groups(frame.edges, 2)) if (isWanted(a, b)) line(pen, at[a], at[b]);
  });
  drawEdges("#cfcfcf", frame.edges.length > 4000 ? 0.4 : 0.8, () => true);
  drawEdges("#555", 1.5, (a, b) => a === view.vertex || b === view.vertex);
  drawMessages(pen, frame, at, Math.min(Math.max(radius / 7, 0.8), 3));

  const before = frames[Math.max(view.frame - 1, 0)];
  const scale = frame.largest || 1;
  at.forEach((place, i) => {
    if (isThere(frame, i)) {
      filled(pen, colourOf(frame.re[i] / scale, imaginary(frame, i) / scale), () => disc(pen, place, radius));
      stroked(pen, "#555", radius > 4 ? 0.7 : 0.2, () => disc(pen, place, radius));
    } else if (firstSeen[i] < view.frame) {
      stroked(pen, "#222", 2, () => cross(pen, place, 0.7 * radius + 1));
    }
    if (isThere(frame, i) !== isThere(before, i)) stroked(pen, eventColour, 3, () => disc(pen, place, radius + 6));
  });
  if (view.vertex !== null) stroked(pen, "#000", 2, () => disc(pen, at[view.vertex], radius + 3));
}
const firstSeen = run.names.map((_, i) => frames.findIndex((frame) => isThere(frame, i))).map((k) => (k < 0 ? Infinity : k));

// ---- The curve

const level = (value) => Math.log10(Math.max(value, 1e-17));
const latest = Math.max(1e-9, ...frames.map((frame) => frame.time), ...points.map(([time]) => time));
const levels = points.map(([, value]) => level(value));
const lowest = Math.floor(Math.min(...levels));
const highest = Math.max(Math.ceil(Math.max(...levels)), lowest + 1);
const curveMargin = { left: 48, right: 24, top: 24, bottom: 38 };

// The least of 1, 2 and 5 times a power of ten that cuts the span into at most so many parts.
function roundStep(span, parts) {
  const decade = 10 ** Math.floor(Math.log10(span / parts));
  return [1, 2, 5, 10].map((factor) => factor * decade).find((step) => span / step <= parts);
}

function drawCurve() {
  const { pen, width, height } = cleared(element("curve"));
  const { left, right, top, bottom } = curveMargin;
  const x = (time) => left + ((width - left - right) * time) / latest;
  const y = (power) => top + ((height - top - bottom) * (highest - power)) / (highest - lowest);
  const write = (text, atX, atY, align) => {
    Object.assign(pen, { textAlign: align, fillStyle: "#222" });
    pen.fillText(text, atX, atY);
  };
  const now = frames[view.frame].time;
  const known = points.filter(([time]) => time <= now);
  const reading = known.length > 0 ? `: ${number(known.at(-1)[1], 3)} at ${moment(known.at(-1)[0])}` : "";
  write(points.length > 0 ? curveName + reading : `No ${curveName} was measured.`, left, 13, "left");
  for (let power = highest; power >= lowest; power -= Math.max(roundStep(highest - lowest, 7), 1)) {
    stroked(pen, "#e6e6e6", 1, () => line(pen, [left, y(power)], [width - right, y(power)]));
    write(`1e${power}`, left - 6, y(power) + 4, "right");
  }
  for (let time = 0; time <= latest; time += Math.max(roundStep(latest, 6), 1)) write(count(time), x(time), height - bottom + 16, "center");
  write(timeName, (left + width - right) / 2, height - 4, "center");

  const upright = (time) => line(pen, [x(time), top], [x(time), height - bottom]);
  pen.setLineDash([4, 3]);
  stroked(pen, eventColour, 1, () => events.forEach(([time]) => upright(time)));
  pen.setLineDash([]);
  const trace = (some) => () => some.forEach(([time, value]) => pen.lineTo(x(time), y(level(value))));
  stroked(pen, "#c9d6e6", 2, trace(points));
  stroked(pen, curveColour, 2, trace(known));
  stroked(pen, "#444", 1, () => upright(now));
  if (known.length > 0) filled(pen, curveColour, () => disc(pen, [x(known.at(-1)[0]), y(level(known.at(-1)[1]))], 4));
}

// ---- The text

function append(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function detailsOf(i) {
  const frame = frames[view.frame];
  const rows = [["name", run.names[i]]];
  rows.push(["value", isThere(frame, i) ? valueText(frame, i, 6) : firstSeen[i] < view.frame ? "none: it has died" : "none: it has not joined yet"]);
  if ((run.answer.re[i] ?? null) !== null) rows.push(["in the answer", valueText(run.answer, i, 9)]);
  if (frame.q.length > 0 && isThere(frame, i)) rows.push(["Q", number(frame.q[i])]);
  if (frames.some((any) => any.heard > 0)) {
    const [sent, received, lost] = frame.traffic.slice(3 * i, 3 * i + 3);
    rows.push(["messages sent", count(sent)], ["of them lost", count(lost)], ["messages received", count(received)]);
  }
  return rows;
}

function writeText() {
  const frame = frames[view.frame];
  const parts = [moment(frame.time), `frame ${view.frame + 1} of ${frames.length}`];
  if (frame.heard > 0) {
    const drawn = frame.messages.length / 5;
    parts.push(`${count(frame.heard)} messages from ${clockName} ${count(frame.round)} on${drawn < frame.heard ? `, ${count(drawn)} drawn` : ""}`);
  }
  element("status").textContent = parts.join(" · ");
  element("slider").value = view.frame;
  element("play").textContent = view.isPlaying ? "Pause" : "Play";
  element("vertex").value = view.vertex ?? "";
  element("least").textContent = isComplex ? "phase -180°" : number(isSigned ? -frame.largest : 0, 3);
  element("most").textContent = isComplex ? "180°" : number(frame.largest, 3);
  element("details").replaceChildren();
  for (const [name, value] of view.vertex === null ? [] : detailsOf(view.vertex)) {
    append(element("details"), "dt", name);
    append(element("details"), "dd", value);
  }
  events.forEach(([time], k) => element("events").children[k].classList.toggle("past", view.frame >= frameAfter(time)));
}

function writeLegend() {
  const ramp = element("ramp").getContext("2d");
  for (let k = 0; k < ramp.canvas.width; ++k) {
    const share = (k + 0.5) / ramp.canvas.width;
    const angle = (2 * share - 1) * Math.PI;
    ramp.fillStyle = isComplex ? colourOf(Math.cos(angle), Math.sin(angle)) : colourOf(isSigned ? 2 * share - 1 : share, 0);
    ramp.fillRect(k, 0, 1, ramp.canvas.height);
  }
  const entry = (sign, colour, text) => {
    const span = append(element("legend"), "span", "");
    append(span, "b", sign).style.color = colour;
    span.append(text);
  };
  const seen = new Set();
  for (const frame of frames) for (const [, , kind, , taken] of groups(frame.messages, 5)) seen.add(taken ? kind : "lost");
  kinds.forEach(([name, colour], kind) => seen.has(kind) && entry("•", colour, name));
  if (seen.has("lost")) entry("×", lostColour, "lost message");
  if (frames.some((frame) => frame.re.includes(null))) entry("○", eventColour, "has just died or joined");
}

// ---- The controls

function draw() {
  drawGraph();
  drawCurve();
  writeText();
}

function pauseAt(frame) {
  Object.assign(view, { frame: Math.min(Math.max(frame, 0), lastFrame), phase: restingPhase, isPlaying: false });
  draw();
}

let animation = 0;
function advance(before) {
  animation = requestAnimationFrame((now) => {
    if (!view.isPlaying) return;
    const frameMilliseconds = 450 / Number(element("speed").value);
    view.phase += Math.min(now - (before ?? now), 100) / frameMilliseconds;
    if (view.phase >= 1 && view.frame === lastFrame) return pauseAt(lastFrame);
    if (view.phase >= 1) Object.assign(view, { frame: view.frame + 1, phase: 0 });
    view.phase === 0 ? draw() : drawGraph();
    advance(now);
  });
}

function playOrPause() {
  cancelAnimationFrame(animation);
  view.isPlaying = !view.isPlaying;
  if (view.isPlaying && view.frame === lastFrame) Object.assign(view, { frame: 0, phase: 0 });
  if (view.isPlaying) advance();
  draw();
}

function choose(vertex) {
  view.vertex = vertex in run.names ? Number(vertex) : null;
  draw();
}

function connectControls() {
  element("play").onclick = playOrPause;
  element("step").onclick = () => pauseAt(view.frame + 1);
  element("back").onclick = () => pauseAt(view.frame - 1);
  element("slider").oninput = () => pauseAt(Number(element("slider").value));
  element("vertex").onchange = () => choose(element("vertex").value);
  element("graph").onclick = (click) => {
    const reach = 30;
    const distances = pixelsOf(frames[view.frame]).map(([x, y]) => Math.hypot(x - click.offsetX, y - click.offsetY));
    choose(distances.indexOf(Math.min(reach, ...distances)));
  };
  element("curve").onclick = (click) => {
    const width = element("curve").clientWidth - curveMargin.left - curveMargin.right;
    pauseAt(frameAfter(((click.offsetX - curveMargin.left) / width) * latest));
  };
  // A control that has the focus takes its own keys.
  document.onkeydown = (key) => {
    const button = { " ": "play", ArrowRight: "step", ArrowLeft: "back" }[key.key];
    if (!button || key.target.matches(key.key === " " ? "button, select" : "input, select")) return;
    key.preventDefault();
    element(button).click();
  };
  window.onresize = draw;
}

if (title) document.title = element("title").textContent = title;
run.notes.forEach((note) => append(element("notes"), "li", note));
element("left-out").textContent = run.leftOut.join(" ");
run.names.forEach((name, i) => (append(element("vertex"), "option", name).value = i));
events.forEach(([time, text]) => (append(element("events"), "li", `${moment(time)}: ${text}`).onclick = () => pauseAt(frameAfter(time))));
element("event-list").hidden = events.length === 0;
element("slider").max = lastFrame;
writeLegend();
connectControls();

// An address that ends in #frame=12&vertex=NAME opens the page at that frame, with that vertex chosen.
const address = new URLSearchParams(location.hash.slice(1));
choose(run.names.indexOf(address.get("vertex")));
pauseAt(Math.trunc(Number(address.get("frame")) || 1) - 1);
