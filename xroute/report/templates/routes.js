// Every drawn thing lists the routes that it belongs to in data-routes. Those that are kept stay lit.
const routes = { lit: [], kept: [] };
const routesOf = (element) => element?.dataset.routes.split(" ").filter(Boolean) ?? [];
const pointedAt = (event) => routesOf(event.target.closest("[data-routes]:not(.sheet)"));

function light(numbers) {
  if (String(numbers) === String(routes.lit)) return;
  const wanted = new Set(numbers);
  for (const element of all("[data-routes]")) {
    element.classList.toggle("lit", routesOf(element).some((route) => wanted.has(route)));
  }
  document.body.classList.toggle("focused", numbers.length > 0);
  routes.lit = numbers;
  document.dispatchEvent(new Event("lit"));
}

function keep(numbers) {
  routes.kept = numbers;
  light(numbers);
  for (const button of all(".route")) {
    const pressed = numbers.includes(button.dataset.routes);
    button.setAttribute("aria-pressed", pressed);
    if (pressed && numbers.length === 1) {
      document.getElementById(`sheet-${numbers[0]}`).open = true;
      const list = button.parentElement;
      const top = button.offsetTop - list.scrollTop;
      if (top < 0 || top + button.offsetHeight > list.clientHeight) list.scrollTop = button.offsetTop;
    }
  }
}

const keepOrLetGo = (numbers) => keep(String(numbers) === String(routes.kept) ? [] : numbers);

function highlightRoutes() {
  document.addEventListener("pointerover", (event) => {
    light(routes.kept.length || event.pointerType === "touch" ? routes.kept : pointedAt(event));
  });
  document.addEventListener("click", (event) => {
    if (pointedAt(event).length && !event.target.closest("#map")) keepOrLetGo(pointedAt(event));
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && keep([]));
}
