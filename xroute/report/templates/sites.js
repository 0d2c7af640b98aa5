// The sites with their calls, as lookup.py lists them.
const sites = LOOKUP.sites.map(([id, calls, hours, name, address, left]) => ({
  id, hours, name, address, left,
  title: name ? `${id} (${name})` : id,
  calls: calls.map(([route, stop, time, done]) => ({ route: String(route), stop, time, done })),
}));

const numbered = (call) => typeof call.stop === "number";
const routesAt = (site) => [...new Set(site.calls.map((call) => call.route))];

function callText(call) {
  const stop = `Route ${call.route}, ${numbered(call) ? "stop " : ""}${call.stop}`;
  if (call.done) return `${stop}: done, ${call.time}`;
  return call.time ? `${stop}: ${call.stop === "start" ? "leaves" : "arrives"} ${call.time}` : stop;
}

// Marks a call on its sheet or, with no call, the goods or else the site among what is left. Returns the row, if any.
function markRow(site, call, goodsId) {
  all("[data-site].found").forEach((row) => row.classList.remove("found"));
  const holder = document.getElementById(call ? `sheet-${call.route}` : "unserved");
  if (!holder) return;
  buildAllOf(holder);
  holder.open = true;
  const rows = [...holder.querySelectorAll("[data-site]")].filter((row) => row.dataset.site === site.id);
  const headed = (id) => rows.find((row) => row.querySelector("b").textContent === id);
  const turn = site.calls.filter((each) => each.route === call?.route).indexOf(call);
  const row = call ? rows[turn] : (headed(goodsId) ?? headed(site.id));
  row?.classList.add("found");
  return row;
}

const scrollToRow = (row) => row?.scrollIntoView({ block: "center" });
