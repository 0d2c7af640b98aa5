// Zooms and drags the map, of which `spread` is the width that holds anything. Calls `moved` with each new view.
function viewport(map, spread, moved) {
  const { width, height } = map.viewBox.baseVal;
  const view = { zoom: 1, x: width / 2, y: height / 2, dragged: false };
  const pixelsAUnit = () => map.getScreenCTM().a;
  const shownWidth = () => (map.clientWidth < 600 ? Math.min(width, spread + 200) : width); // a phone crops the sides

  function drawScale() {
    const perPixel = map.dataset.scale / pixelsAUnit();
    const power = 10 ** Math.floor(Math.log10(120 * perPixel));
    const length = power * ([5, 2].find((step) => step * power <= 120 * perPixel) ?? 1);
    const bar = document.getElementById("scale");
    bar.textContent = Number(length.toPrecision(1)) + map.dataset.unit;
    bar.style.width = `${length / perPixel}px`;
  }

  function place() {
    const [across, down] = [shownWidth() / view.zoom, height / view.zoom];
    view.x = within(view.x, (width - shownWidth() + across) / 2, (width + shownWidth() - across) / 2);
    view.y = within(view.y, down / 2, height - down / 2);
    map.setAttribute("viewBox", [view.x - across / 2, view.y - down / 2, across, down].join(" "));
  }

  view.move = (zoom = view.zoom, x = view.x, y = view.y) => {
    Object.assign(view, { zoom: within(zoom, 1, map.dataset.mostZoom), x, y });
    place();
    map.classList.toggle("zoomed", view.zoom > 1);
    if (!map.clientWidth) return; // as in a notebook's hidden cell
    drawScale();
    moved(pixelsAUnit());
  };

  view.frame = (box) => {
    const zoom = 0.8 * Math.min(shownWidth() / box.width, height / box.height);
    view.move(zoom, box.x + box.width / 2, box.y + box.height / 2);
  };

  function zoomAt(event, factor) {
    const share = view.zoom / within(view.zoom * factor, 1, map.dataset.mostZoom);
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    view.move(view.zoom * factor, x + (view.x - x) * share, y + (view.y - y) * share);
  }

  for (const button of all("[data-zoom]")) {
    button.addEventListener("click", () => view.move(view.zoom * button.dataset.zoom));
  }
  map.addEventListener("dblclick", (event) => zoomAt(event, 2));
  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // the plain wheel scrolls the page
    event.preventDefault();
    zoomAt(event, 2 ** (-within(event.deltaY, -50, 50) / 100));
  });

  let drag = null;
  map.addEventListener("pointerdown", (event) => {
    drag = { from: event, x: view.x, y: view.y };
    view.dragged = false;
  });
  map.addEventListener("pointermove", (event) => {
    if (event.pointerId !== drag?.from.pointerId || !event.buttons) return;
    const [right, down] = [event.clientX - drag.from.clientX, event.clientY - drag.from.clientY];
    view.dragged ||= Math.hypot(right, down) > 4;
    if (!view.dragged) return;
    view.x = drag.x - right / pixelsAUnit();
    view.y = drag.y - down / pixelsAUnit();
    place();
  });
  addEventListener("pointerup", () => {
    if (drag && view.dragged) view.move();
    drag = null;
  });
  addEventListener("resize", () => view.move());
  return view;
}
