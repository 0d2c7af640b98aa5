// Finds sites, orders and items. Without a map, a hit leads straight to its sheet.
function offerSearch(map) {
  const MOST_HITS = 50;
  const [box] = all(".search input");
  const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  let entries;

  // An entry is something to look for, and its stops. A stop with no call is one that the plan leaves.
  function listEntries() {
    const entry = (label, names, stops) => ({ label, names: names.filter(Boolean).map(folded), stops });
    const places = sites.map((site) => {
      const calls = site.calls.length ? site.calls : [undefined];
      return entry("", [site.id, site.name, site.address], calls.map((call) => ({ site, call })));
    });
    sites.forEach((site, at) => (site.words = places[at].names.join(" ")));
    const goods = LOOKUP.goods.map(([kind, id, name, stops]) => {
      const found = stops.map(([at, turn, units]) => ({ site: sites[at], call: sites[at].calls[turn], id, units }));
      return entry(`${kind} ${id} ${name}`, [id, name], found);
    });
    return [...places, ...goods];
  }

  // Whole names come first. Words that an order or an item lacks may be those of its site, as in "coat Vaduz".
  function hitsFor(words) {
    const [whole, partial] = [[], []];
    const phrase = words.join(" ");
    for (const { label, names, stops } of (entries ??= listEntries())) {
      const lacking = words.filter((word) => !names.some((name) => name.includes(word)));
      if (lacking.length === words.length) continue;
      const hits = names.includes(phrase) ? whole : partial;
      for (const stop of stops) {
        if (lacking.every((word) => stop.site.words.includes(word))) hits.push({ label, ...stop });
      }
    }
    return [...whole, ...partial];
  }

  function hitButton({ label, site, call, id, units }) {
    const where = call ? callText(call) : label || site.left ? "Left unserved" : "Not visited";
    const texts = [label, site.title + (units ? ` ${units > 0 ? "gets" : "gives"} ${Math.abs(units)}` : ""), where];
    const button = made("button", ...texts.filter(Boolean).map((text, at) => made(at ? "span" : "b", text)));
    button.addEventListener("click", () => {
      all("#hits button").forEach((each) => each.classList.toggle("found", each === button));
      keep(call ? [call.route] : []);
      const row = markRow(site, call, id);
      map ? map.show(site) : scrollToRow(row);
    });
    return button;
  }

  function search() {
    const words = folded(box.value).split(/\s+/).filter(Boolean);
    const hits = words.length ? hitsFor(words) : [];
    const more = hits.length > MOST_HITS ? `; these are the first ${MOST_HITS}` : "";
    const count = hits.length ? `${hits.length.toLocaleString("en")} found${more}.` : "Nothing found.";
    document.getElementById("hit-count").textContent = words.length ? count : "";
    document.getElementById("hits").replaceChildren(...hits.slice(0, MOST_HITS).map(hitButton));
    map?.ring(hits.map((hit) => hit.site));
  }

  box.parentElement.hidden = false;
  box.addEventListener("input", search);
  box.addEventListener("keydown", (event) => {
    const [first] = all("#hits button");
    if (event.key !== "Enter" || !first) return;
    event.preventDefault();
    first.focus(); // which puts a phone's keyboard away
    first.click();
  });
}
