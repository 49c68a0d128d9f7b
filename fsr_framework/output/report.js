"use strict";
const PAGE = 100;
const byId = (id) => document.getElementById(id);

function browse({ columns, keys, shown }) {
  const table = byId("patterns");
  const order = keys.map((_, row) => row);
  const texts = keys.map((row) => row.filter((key) => typeof key === "string").join(" ").toLowerCase());
  let limit = PAGE;

  function render() {
    const words = byId("filter").value.toLowerCase().split(/\s+/);
    const rows = order.filter((row) => words.every((w) => texts[row].includes(w)));
    table.tBodies[0].replaceChildren();
    for (const row of rows.slice(0, limit)) {
      const line = table.tBodies[0].insertRow();
      for (const text of shown[row]) line.insertCell().textContent = text;
    }
    const counts = [Math.min(limit, rows.length), rows.length].map((n) => n.toLocaleString("en"));
    byId("count").textContent = `Showing ${counts[0]} of ${counts[1]}`;
    byId("more").hidden = rows.length <= limit;
  }

  const headings = table.tHead.insertRow();
  columns.forEach((name, column) => {
    const heading = headings.appendChild(document.createElement("th"));
    const button = heading.appendChild(document.createElement("button"));
    button.textContent = name;
    button.onclick = () => {
      const sign = heading.getAttribute("aria-sort") === "descending" ? 1 : -1;
      for (const other of headings.children) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const key = (row) => keys[row][column];
      order.sort((a, b) => sign * ((key(a) > key(b)) - (key(a) < key(b))) || a - b);
      render();
    };
  });
  byId("filter").oninput = () => { limit = PAGE; render(); };
  byId("more").onclick = () => { limit += 5 * PAGE; render(); };
  render();
}

if (byId("data")) browse(JSON.parse(byId("data").textContent));
