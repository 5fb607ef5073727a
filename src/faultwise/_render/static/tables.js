"use strict";

// Sorts by a column: numbers from the highest down and text from A first, then the other way. Gaps always come last.
function sortBy(header) {
  const table = header.closest("table");
  const numeric = header.classList.contains("n");
  const before = header.getAttribute("aria-sort");
  const rising = before ? before === "descending" : !numeric;
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = numeric ? (a, b) => (a > b) - (a < b) : collator.compare;
  const keyed = [...table.tBodies[0].rows].map((row) => {
    const cell = row.cells[header.cellIndex];
    const text = numeric ? cell.dataset.v : cell.textContent;
    return { row, gap: !text, key: numeric ? Number(text) : text };
  });
  keyed.sort((a, b) => (a.gap || b.gap ? a.gap - b.gap : compare(a.key, b.key) * (rising ? 1 : -1)));
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", rising ? "ascending" : "descending");
  for (const { row } of keyed) table.tBodies[0].append(row);
}

function makeSortable(root) {
  for (const header of root.querySelectorAll(".sortable th")) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => sortBy(header));
  }
}

makeSortable(document);
