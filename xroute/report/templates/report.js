"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];

// Every drawn thing lists the routes that it belongs to in data-routes.
function highlightRoutes() {
  const routesOf = (element) => element?.dataset.routes.split(" ").filter(Boolean) ?? [];
  let lit = [];
  let kept = [];

  function light(routes) {
    if (String(routes) === String(lit)) return;
    const wanted = new Set(routes);
    for (const element of all("[data-routes]")) {
      element.classList.toggle("lit", routesOf(element).some((route) => wanted.has(route)));
    }
    document.body.classList.toggle("focused", routes.length > 0);
    lit = routes;
  }

  function keep(routes) {
    kept = String(routes) === String(kept) ? [] : routes;
    light(kept);
    for (const button of all(".route")) {
      const pressed = kept.includes(button.dataset.routes);
      button.setAttribute("aria-pressed", pressed);
      if (pressed && kept.length === 1) {
        document.getElementById(`sheet-${kept[0]}`).open = true;
        const list = button.parentElement;
        const top = button.offsetTop - list.scrollTop;
        if (top < 0 || top + button.offsetHeight > list.clientHeight) list.scrollTop = button.offsetTop;
      }
    }
  }

  const pointedAt = (event) => routesOf(event.target.closest("[data-routes]"));
  document.addEventListener("mouseover", (event) => {
    const routes = pointedAt(event);
    light(routes.length && !kept.length ? routes : kept);
  });
  document.addEventListener("click", (event) => {
    if (!event.defaultPrevented && event.target.closest("[data-routes], #map")) keep(pointedAt(event));
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && keep([]));
}

function zoomMap(map) {
  const { width, height } = map.viewBox.baseVal;
  const levels = Number(map.dataset.levels);
  const view = { zoom: 1, x: width / 2, y: height / 2 };
  const within = (value, least, most) => Math.min(most, Math.max(least, value));
  const unitsAPixel = () => 1 / map.getScreenCTM().a;

  function drawScale() {
    const perPixel = map.dataset.scale * unitsAPixel();
    const power = 10 ** Math.floor(Math.log10(120 * perPixel));
    const length = power * ([5, 2].find((step) => step * power <= 120 * perPixel) ?? 1);
    const bar = document.getElementById("scale");
    bar.textContent = Number(length.toPrecision(1)) + map.dataset.unit;
    bar.style.width = `${length / perPixel}px`;
  }

  function draw() {
    const [across, down] = [width / view.zoom, height / view.zoom];
    view.x = within(view.x, across / 2, width - across / 2);
    view.y = within(view.y, down / 2, height - down / 2);
    map.setAttribute("viewBox", [view.x - across / 2, view.y - down / 2, across, down].join(" "));
    map.style.setProperty("--shrink", 1 / view.zoom);
    map.style.setProperty("--swell", Math.min(2, view.zoom ** 0.35));
    map.classList.toggle("zoomed", view.zoom > 1);
    for (const names of all(".names")) names.classList.toggle("far", 2 ** names.dataset.level > view.zoom);
    drawScale();
  }

  function zoomBy(factor, event) {
    const zoom = within(view.zoom * factor, 1, 2 ** levels);
    if (event) {
      const fixed = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
      view.x = fixed.x + ((view.x - fixed.x) * view.zoom) / zoom;
      view.y = fixed.y + ((view.y - fixed.y) * view.zoom) / zoom;
    }
    view.zoom = zoom;
    draw();
  }

  for (const button of all("[data-zoom]")) button.addEventListener("click", () => zoomBy(button.dataset.zoom));
  map.addEventListener("dblclick", (event) => zoomBy(2, event));
  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // the plain wheel scrolls the page
    event.preventDefault();
    zoomBy(2 ** (-within(event.deltaY, -50, 50) / 100), event);
  });

  let drag = null;
  map.addEventListener("pointerdown", (event) => (drag = { from: event, x: view.x, y: view.y, moved: false }));
  map.addEventListener("pointermove", (event) => {
    if (!drag || !event.buttons) return;
    const [right, down] = [event.clientX - drag.from.clientX, event.clientY - drag.from.clientY];
    drag.moved ||= Math.hypot(right, down) > 4;
    view.x = drag.x - right * unitsAPixel();
    view.y = drag.y - down * unitsAPixel();
    draw();
  });
  map.addEventListener("click", (event) => {
    if (drag?.moved) event.preventDefault(); // the end of a drag chooses no route
    drag = null;
  });

  for (const box of all("[data-hides]")) {
    box.addEventListener("change", () => map.classList.toggle(box.dataset.hides, !box.checked));
  }
  addEventListener("resize", drawScale);
  drawScale();
}

function printSheets() {
  let closed = [];
  addEventListener("beforeprint", () => {
    closed = all(":is(.sheet, .dock):not([open])");
    closed.forEach((sheet) => (sheet.open = true));
  });
  addEventListener("afterprint", () => {
    closed.forEach((sheet) => (sheet.open = false));
    all(".chosen").forEach((element) => element.classList.remove("chosen"));
  });
  for (const button of all("[data-print]")) {
    button.addEventListener("click", () => {
      document.getElementById(button.dataset.print)?.classList.add("chosen");
      print();
    });
  }
}

// A large page keeps its bulk as the text of noscript elements. It is built bit by bit, or at once where it is needed.
function buildTheRest() {
  const build = (part) => part.isConnected && (part.outerHTML = part.textContent);
  const waiting = all("noscript").reverse();

  function buildSome() {
    const until = performance.now() + 30;
    while (waiting.length && performance.now() < until) build(waiting.pop());
    if (waiting.length) setTimeout(buildSome);
  }

  requestAnimationFrame(() => setTimeout(buildSome));
  document.addEventListener("toggle", (event) => event.target.querySelectorAll("noscript").forEach(build), true);
  addEventListener("beforeprint", () => waiting.forEach(build));
}

buildTheRest();
highlightRoutes();
all("#map").forEach(zoomMap);
printSheets();
