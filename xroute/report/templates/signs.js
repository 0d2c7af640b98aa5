// The signs of one view are its stop numbers, arrows and names. They are laid out in pixels, and none covers another.
const [NUMBER_SIZE, ARROW_SPACING, PIXELS_A_SITE] = [17, 80, 2500];
const [MOST_NUMBERS, FEW_NAMES, FEW_ROUTES, MOST_RINGS] = [200, 30, 12, 1000];
const ARROWHEAD = "M7 0-5 5.5-2.5 0-5-5.5Z";
const ruler = document.createElement("canvas").getContext("2d");

function drawn(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// Returns a function that takes the room around a point if it is free, and says whether it was.
function freeRoom(width, height) {
  const CELL = 2;
  const columns = Math.ceil(width / CELL);
  const taken = new Uint8Array(columns * Math.ceil(height / CELL));
  return (x, y, across, down, force = false) => {
    const cells = (middle, size) => [middle - size / 2, middle + size / 2].map((edge) => Math.round(edge / CELL));
    const [[left, right], [top, bottom]] = [cells(x, across), cells(y, down)];
    if (left < 0 || top < 0 || right > columns || bottom * columns > taken.length) return false;
    const rows = Array.from({ length: bottom - top }, (_, row) => (top + row) * columns);
    if (!force && rows.some((row) => taken.subarray(row + left, row + right).includes(1))) return false;
    rows.forEach((row) => taken.fill(1, row + left, row + right));
    return true;
  };
}

function* ringsAround({ x, y }, step, rings) {
  for (let ring = 1; ring <= rings; ring++) {
    for (let turn = 0; turn < 6 * ring; turn++) {
      const angle = (turn * Math.PI) / (3 * ring);
      yield { x: x + ring * step * Math.cos(angle), y: y + ring * step * Math.sin(angle) };
    }
  }
}

// A number stands on its dot. One that finds no room there may stand aside, on a line, or else waits for a closer zoom.
function placeNumbers(stops, take, mayStandAside) {
  const widthOf = (number) => Math.max(NUMBER_SIZE, 5 + 6.2 * String(number).length);
  const sized = stops.map((stop) => ({ ...stop, width: widthOf(stop.call.stop) }));
  for (const stop of sized) if (take(stop.dot.x, stop.dot.y, stop.width, NUMBER_SIZE)) stop.at = stop.dot;
  for (const stop of sized.filter((each) => !each.at && mayStandAside(each.dot))) {
    stop.at = [...ringsAround(stop.dot, NUMBER_SIZE + 5, 4)].find(({ x, y }) => take(x, y, stop.width, NUMBER_SIZE));
  }
  return sized.filter((stop) => stop.at);
}

function numberSign({ call, at, width }, color) {
  const pill = drawn("rect", { x: -width / 2, y: -NUMBER_SIZE / 2, width, height: NUMBER_SIZE, rx: NUMBER_SIZE / 2 });
  const transform = `translate(${at.x} ${at.y})`;
  const look = { class: call.done ? "number past" : "number", transform, style: `--route: ${color}` };
  return drawn("g", look, pill, drawn("text", { y: 4 }, call.stop));
}

const ringSign = ({ x, y, radius }) => drawn("circle", { class: "ring", cx: x, cy: y, r: radius + 5 });

function* arrowSigns(track, screen, take) {
  const STEP = 6;
  let since = ARROW_SPACING * 0.8;
  for (let at = 1; at < track.points.length; at++) {
    const [from, to] = [screen.at(track.points[at - 1]), screen.at(track.points[at])];
    const beyond = (axis, size) => Math.max(from[axis], to[axis]) < 0 || Math.min(from[axis], to[axis]) > size;
    if (beyond("x", screen.width) || beyond("y", screen.height)) continue;
    const [right, down] = [to.x - from.x, to.y - from.y];
    const length = Math.hypot(right, down);
    const steps = Math.ceil(length / STEP);
    for (let step = 0.5; step < steps; step++) {
      const [x, y] = [from.x + (right * step) / steps, from.y + (down * step) / steps];
      since += length / steps;
      if (since < ARROW_SPACING || !screen.holds({ x, y }) || !take(x, y, 12, 12)) continue;
      since = 0;
      const transform = `translate(${x} ${y}) rotate(${(Math.atan2(down, right) * 180) / Math.PI})`;
      yield drawn("path", { class: "arrow", d: ARROWHEAD, transform, style: `--route: ${track.color}` });
    }
  }
}

function nameSign({ site, x, y, radius }, take) {
  const name = site.name || site.id;
  const text = [...name].length > 22 ? `${[...name].slice(0, 21).join("").trimEnd()}…` : name;
  const width = ruler.measureText(text).width * (site.major || site.left ? 1.1 : 1) + 2;
  const [beside, above] = [radius + 3 + width / 2, radius + 10];
  const corners = [-above, above].flatMap((dy) => [[width / 2, dy], [-width / 2, dy]]);
  const sides = [[beside, 0], [-beside, 0], [0, -above], [0, above], ...corners];
  const side = sides.find(([dx, dy]) => take(x + dx, y + dy, width, 14));
  const look = { class: `name${site.left ? " left" : site.major ? " major" : ""}`, "text-anchor": "middle" };
  return side ? [drawn("text", { ...look, x: x + side[0], y: y + side[1] + 4 }, text)] : [];
}

// Draws the signs of the lit routes, or of all while the view is roomy. Returns where each site and number stands.
function drawSigns(layer, screen, tracks, ringed) {
  const take = freeRoom(screen.width, screen.height);
  const lit = new Set(routes.lit);
  const shown = (route) => !lit.size || lit.has(route);
  const dots = sites.map(screen.dot).filter(screen.holds);
  const chosen = dots.filter(({ site }) => !lit.size || site.calls.some((call) => lit.has(call.route)));
  const room = lit.size ? Infinity : (screen.width * screen.height) / PIXELS_A_SITE;
  const roomy = chosen.length <= Math.min(MOST_NUMBERS, room);
  const [major, left] = ["major", "left"].map((kind) => chosen.filter(({ site }) => site[kind]));
  const rings = dots.filter(({ site }) => ringed.has(site));
  const takeDot = ({ x, y, radius }) => take(x, y, 2 * radius, 2 * radius, true);
  ruler.font = `12px ${getComputedStyle(layer).fontFamily}`;

  take(screen.width - 24, 54, 44, 104); // for the zoom buttons
  [...major, ...left].forEach(takeDot);
  const stops = (roomy ? chosen : []).flatMap((dot) =>
    dot.site.calls.filter((call) => numbered(call) && shown(call.route)).map((call) => ({ dot, call })));
  const calling = new Set(stops.map(({ call }) => call.route));
  const directed = ([route]) => shown(route) && (calling.has(route) || (lit.size || tracks.size) <= FEW_ROUTES);
  const ways = [...tracks].filter(directed).map(([, track]) => arrowSigns(track, screen, take));
  const arrows = lit.size === 1 ? [ways[0].next().value ?? ""] : []; // the numbers may leave no room for another
  const mayStandAside = ({ site }) => lit.size === 1 || site.major || site.shift.length || site.calls.length > 1;
  const numbers = placeNumbers(stops, take, mayStandAside);
  for (const { dot, at, width } of numbers) if (at === dot) dot.radius = width / 2;
  if (roomy) chosen.forEach(takeDot);

  // A name goes beside its site's number. Beside a dot that lies under another's number it would mislead.
  const nameOf = (dot) => {
    const own = numbers.find((number) => number.dot === dot);
    const ring = ringed.has(dot.site) ? 4 : 0;
    if (own) return nameSign({ site: dot.site, ...own.at, radius: own.width / 2 + ring }, take);
    const covered = numbers.some(({ at }) => Math.hypot(at.x - dot.x, at.y - dot.y) < NUMBER_SIZE * 0.7);
    return covered ? [] : nameSign({ ...dot, radius: dot.radius + ring }, take);
  };
  // The names that matter most take their room before the arrows do.
  const few = (some) => (some.length <= FEW_NAMES ? some : []);
  const first = [...few(rings), ...major, ...few(left), ...few(chosen)];
  const names = [...new Set(first)].flatMap(nameOf);
  arrows.push(...ways.flatMap((way) => [...way]));
  if (roomy) names.push(...chosen.filter((dot) => !first.includes(dot)).flatMap(nameOf));

  const leaders = numbers.map(({ dot, at }) => (at === dot ? "" : `M${dot.x} ${dot.y}L${at.x} ${at.y}`));
  layer.setAttribute("transform", screen.toMap);
  layer.replaceChildren(
    ...rings.slice(0, MOST_RINGS).map(ringSign),
    drawn("path", { class: "leader", d: leaders.join("") }),
    ...arrows,
    ...names,
    ...numbers.map((number) => numberSign(number, tracks.get(number.call.route).color)),
  );
  return [...numbers.map(({ dot, at }) => ({ site: dot.site, x: at.x, y: at.y, onTop: true })), ...dots];
}
