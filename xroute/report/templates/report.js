"use strict";

const LOOKUP = {{ lookup|tojson }};
const all = (selector) => [...document.querySelectorAll(selector)];
const within = (value, least, most) => Math.min(most, Math.max(least, value));

// Users' text enters the page only as the children of such an element, so it is never read as markup.
function made(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

// A large page keeps its bulk as the text of noscript elements. It is built bit by bit, or at once where it is needed.
const build = (part) => part.isConnected && (part.outerHTML = part.textContent);
const buildAllOf = (element) => element.querySelectorAll("noscript").forEach(build);

function buildTheRest() {
  const waiting = all("noscript").reverse();

  function buildSome() {
    const until = performance.now() + 30;
    while (waiting.length && performance.now() < until) build(waiting.pop());
    if (waiting.length) setTimeout(buildSome);
  }

  requestAnimationFrame(() => setTimeout(buildSome));
  document.addEventListener("toggle", (event) => buildAllOf(event.target), true);
  addEventListener("beforeprint", () => buildAllOf(document));
}

{% for job in ("routes", "sites", "search", "printing") + (("viewport", "signs", "map") if map else ()) %}
{% include job ~ ".js" %}


{% endfor %}
buildTheRest();
highlightRoutes();
offerSearch({{ "runMap(document.getElementById(`map`))" if map else "null" }});
printSheets();
