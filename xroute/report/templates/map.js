// Brings the map to life: its signs follow the view, and a site that is pointed at, tapped or found shows its card.
function runMap(map) {
  const card = document.getElementById("site-card");
  const tracks = new Map(all(".track").map((element) => {
    const pairs = element.querySelector(".whole").getAttribute("points").split(" ");
    const points = pairs.map((pair) => pair.split(",").map(Number));
    return [element.dataset.routes, { element, points, color: element.style.getPropertyValue("--route") }];
  }));
  LOOKUP.markers.forEach(([x, y, radius, major, ...shift], at) => {
    Object.assign(sites[at], { point: [x, y], radius, major, shift });
  });
  const smallest = sites.reduce((least, site) => Math.min(least, site.radius), Infinity);
  const points = [...sites.map((site) => site.point), ...[...tracks.values()].flatMap((track) => track.points)];
  const spread = 2 * points.reduce((most, [x]) => Math.max(most, x), 0) - map.viewBox.baseVal.width;
  let [screen, targets, found, pinned, dotScale] = [null, [], [], null, 1];

  // The view in pixels from the map's corner.
  function measure() {
    const { left, top, width, height } = map.getBoundingClientRect();
    const { a: scale, e, f } = map.getScreenCTM();
    const at = ([x, y]) => ({ x: x * scale + e - left, y: y * scale + f - top });
    const dot = (site) => {
      const [{ x, y }, [dx = 0, dy = 0], size] = [at(site.point), site.shift, site.major ? 1 : dotScale];
      return { site, x: x + dx * size, y: y + dy * size, radius: site.radius * size };
    };
    const holds = ({ x, y }) => x > 0 && y > 0 && x < width && y < height;
    return { width, height, scale, at, dot, holds, toMap: `scale(${1 / scale}) translate(${left - e} ${top - f})` };
  }

  function draw() {
    if (!map.clientWidth) return;
    screen = measure();
    targets = drawSigns(document.getElementById("signs"), screen, tracks, new Set([...found, pinned]));
    showCard(pinned);
  }

  const view = viewport(map, spread, (scale) => {
    dotScale = Math.min(Math.sqrt(scale), 2, Math.max(1, 5.5 / smallest)); // small dots swell as they get room
    map.style.setProperty("--shrink", 1 / scale);
    map.style.setProperty("--dot", dotScale / scale);
    draw();
  });

  function callButton(site, call) {
    const button = made("button", callText(call));
    button.title = "Show it on its sheet";
    button.addEventListener("click", () => scrollToRow(markRow(site, call)));
    return button;
  }

  function showCard(site) {
    const dot = site && screen.dot(site);
    card.hidden = !dot || !screen.holds(dot);
    if (card.hidden) return;
    if (card.site !== site) {
      const state = site.left ? `Left unserved: ${site.left}` : !site.calls.length && "Not visited";
      const lines = [site.address, site.hours && `Open ${site.hours}`, state].filter(Boolean);
      card.replaceChildren(made("b", site.title), ...lines.map((text) => made("span", text)));
      card.append(...site.calls.map((call) => callButton(site, call)));
      card.site = site;
    }
    card.classList.toggle("pinned", site === pinned);
    const above = dot.y - 24 - card.offsetHeight;
    card.style.left = `${within(dot.x - card.offsetWidth / 2, 8, screen.width - card.offsetWidth - 8)}px`;
    card.style.top = `${above > 0 ? above : dot.y + 24}px`;
  }

  function pin(site) {
    pinned = site;
    draw();
  }

  function siteAt(event, reach) {
    const { left, top } = map.getBoundingClientRect();
    let nearest = null;
    for (const { site, x, y, onTop } of targets) {
      const distance = Math.hypot(event.clientX - left - x, event.clientY - top - y);
      if (onTop && distance <= NUMBER_SIZE / 2) return site;
      if (distance < reach) [nearest, reach] = [site, distance];
    }
    return nearest;
  }

  let [touched, before] = [false, null];
  map.addEventListener("pointerdown", (event) => (touched = event.pointerType === "touch"));
  map.addEventListener("pointermove", (event) => {
    if (event.buttons) card.hidden ||= view.dragged;
    else if (!pinned) showCard(siteAt(event, 9));
  });
  map.addEventListener("pointerleave", () => showCard(pinned));
  map.addEventListener("click", (event) => {
    if (view.dragged || event.detail > 1) return;
    before = { kept: routes.kept, pinned };
    const site = siteAt(event, touched ? 20 : 9);
    if (site) {
      if (!routesAt(site).some((route) => routes.kept.includes(route))) keep(routesAt(site));
    } else if (!pinned) keepOrLetGo(pointedAt(event));
    pin(site);
  });
  map.addEventListener("dblclick", () => {
    if (!before) return;
    keep(before.kept); // it only zooms, so its first click is undone
    pin(before.pinned);
  });
  for (const button of all(".route")) {
    button.addEventListener("click", () => {
      pinned = null;
      if (String(routes.kept) === button.dataset.routes) view.move(1);
      else view.frame(tracks.get(button.dataset.routes).element.getBBox());
      map.scrollIntoView({ block: "nearest" });
    });
  }
  for (const box of all("[data-hides]")) {
    box.addEventListener("change", () => map.classList.toggle(box.dataset.hides, !box.checked));
  }
  document.addEventListener("keydown", (event) => event.key === "Escape" && pin(null));
  document.addEventListener("lit", draw);
  view.move();

  return {
    ring(some) {
      found = some;
      pin(null);
    },
    // Zooms in until the site's neighbours stand clear of it, by so many pixels.
    show(site) {
      const [x, y] = site.point;
      const distances = sites.map(({ point }) => Math.hypot(point[0] - x, point[1] - y)).filter(Boolean);
      const [nearest = Infinity, , , fourth = Infinity] = distances.sort((one, other) => one - other);
      pinned = site;
      view.move((view.zoom / screen.scale) * Math.max(24 / nearest, 90 / fourth), x, y);
      map.scrollIntoView({ block: "nearest" });
    },
  };
}
