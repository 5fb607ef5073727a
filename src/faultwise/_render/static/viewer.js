
// A top's diagram, tied to its tables. All that it shows is read from them, and is only ever set as text.

const READABLE = 0.7;
const inputs = new Map([...document.querySelectorAll(".stated tr[data-name]")].map((row) => [row.dataset.name, row]));

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// A table row as [heading, text] pairs.
function fields(row) {
  const headings = row.closest("table").tHead.rows[0].cells;
  return [...row.cells].map((cell, index) => [headings[index].textContent, cell.textContent]);
}

class Viewer {
  constructor(chapter) {
    const root = chapter.querySelector(".viewer");
    const part = (selector) => root.querySelector(selector);
    Object.assign(this, { chapter, root, matches: [], match: -1 });
    [this.panel, this.menu, this.query, this.tally] = [".panel", "select", "input", "output"].map(part);
    this.help = [...this.panel.children];
    this.sheets = [...root.querySelectorAll(".sheet")];
    this.nodes = [...root.querySelectorAll(".sheet .node")];
    this.camera = new Camera(part(".canvas"));

    const tallest = Math.max(...this.sheets.map((sheet) => sheet.querySelector("svg").getAttribute("height")));
    root.style.setProperty("--height", `clamp(340px, ${tallest + 2}px, 100vh - 110px)`);
    root.classList.add("live");
    new ResizeObserver(() => this.camera.canvas.clientWidth && this.camera.fit(READABLE)).observe(part(".stage"));

    const actions = {
      in: () => this.camera.zoom(1.25),
      out: () => this.camera.zoom(0.8),
      fit: () => this.camera.fit(),
      unfold: () => this.unmark("folded"),
      next: () => this.step(1),
    };
    for (const button of root.querySelectorAll("[data-do]")) button.addEventListener("click", actions[button.dataset.do]);
    this.menu.addEventListener("change", () => this.turnTo(this.menu.selectedIndex));
    this.query.addEventListener("input", () => this.search());
    this.query.addEventListener("keydown", (event) => event.key === "Enter" && this.step(event.shiftKey ? -1 : 1));
    this.camera.canvas.addEventListener("click", (event) => this.camera.dragged || this.click(event.target));
    root.addEventListener("keydown", (event) => event.key === "Escape" && this.clear());
    for (const row of chapter.querySelectorAll("tr[data-failed], tr[data-event]")) {
      row.tabIndex = 0;
      row.addEventListener("click", () => this.chooseRow(row));
      row.addEventListener("keydown", (event) => event.key === "Enter" && this.chooseRow(row));
    }
  }

  unmark(...classes) {
    for (const name of classes) {
      for (const marked of this.chapter.querySelectorAll(`.${name}`)) marked.classList.remove(name);
    }
  }

  clear() {
    this.unmark("current", "lit", "spared", "lighting", "chosen");
    this.panel.replaceChildren(...this.help);
  }

  turnTo(index) {
    if (this.sheets[index].classList.contains("shown")) return;
    this.unmark("shown");
    this.sheets[index].classList.add("shown");
    this.menu.selectedIndex = index;
    this.camera.fit(READABLE);
  }

  // Brings a box into sight, on whichever sheet and under whichever folded gates it is.
  reveal(node) {
    this.turnTo(this.sheets.indexOf(node.closest(".sheet")));
    for (let above = node.closest(".inputs"); above; above = above.parentNode.closest(".inputs")) {
      above.parentNode.classList.remove("folded");
    }
    this.unmark("current");
    node.classList.add("current");
    this.camera.reveal(node);
  }

  named(name) {
    return this.nodes.find((node) => node.dataset.name === name);
  }

  click(target) {
    const node = target.closest(".node");
    if (!node) return this.clear();
    const onSymbol = target.matches(".symbol, .mark, .fold");
    if (onSymbol && node.dataset.to) return this.reveal(this.root.querySelector(`[data-id="${node.dataset.to}"]`));
    if (onSymbol && node.parentNode.matches(".branch")) return this.fold(node);
    if (node.dataset.name === undefined) return;
    this.clear();
    for (const each of this.nodes) each.classList.toggle("current", each.dataset.name === node.dataset.name);
    this.describe(node.dataset.name);
  }

  fold(node) {
    if (!node.querySelector(".fold")) {
      const box = node.querySelector(".symbol").getBBox();
      const note = document.createElementNS(node.namespaceURI, "text");
      const place = { class: "fold", x: box.x + box.width / 2, y: box.y + box.height + 14 };
      for (const [name, value] of Object.entries(place)) note.setAttribute(name, value);
      note.textContent = `+ ${node.nextElementSibling.querySelectorAll(".node").length} folded`;
      node.append(note);
    }
    node.parentNode.classList.toggle("folded");
  }

  search() {
    const words = this.query.value.trim().toLowerCase();
    const holds = (name) => {
      const label = new Map(fields(inputs.get(name))).get("Label") ?? "";
      return `${name}\n${label}`.toLowerCase().includes(words);
    };
    const exact = (node) => node.dataset.name.toLowerCase() === words;
    this.clear();
    this.unmark("found");
    this.matches = words ? this.nodes.filter((node) => node.dataset.name !== undefined && holds(node.dataset.name)) : [];
    this.matches.sort((a, b) => exact(b) - exact(a));
    for (const node of this.matches) node.classList.add("found");
    this.root.querySelector("[data-do=next]").hidden = this.matches.length < 2;
    this.tally.textContent = words ? "No match" : "";
    this.match = -1;
    this.step(1);
  }

  step(by) {
    const count = this.matches.length;
    if (!count) return;
    this.match = (this.match + by + count) % count;
    this.tally.textContent = `${this.match + 1} of ${count}`;
    this.reveal(this.matches[this.match]);
    this.describe(this.matches[this.match].dataset.name);
    this.root.scrollIntoView({ block: "nearest" });
  }

  describe(name) {
    const stated = inputs.has(name) ? fields(inputs.get(name)).slice(1) : [];
    const line = ([heading, text]) => element("p", heading === "Stated at" ? `${heading} ${text}` : text);
    const parts = [element("h4", name), ...stated.filter(([, text]) => text).map(line)];
    for (const row of this.chapter.querySelectorAll("tr[data-event]")) {
      if (row.dataset.event !== name) continue;
      const figures = fields(row).filter((_, index) => row.cells[index].matches(".n"));
      const state = row.closest(".grid").querySelector("h4").textContent.replace(/s$/, "");
      parts.push(element("h5", state));
      parts.push(element("dl", ...figures.flatMap(([title, text]) => [element("dt", title), element("dd", text)])));
    }
    this.panel.replaceChildren(...parts);
  }

  chooseRow(row) {
    const again = row.classList.contains("chosen");
    this.clear();
    if (again) return;
    row.classList.add("chosen");
    if (row.dataset.failed) this.light(row);
    else {
      const node = this.named(row.dataset.event);
      if (node) this.reveal(node);
      this.describe(row.dataset.event);
    }
    this.root.scrollIntoView({ block: "nearest" });
  }

  light(row) {
    const [failed, working, gates] = ["failed", "working", "gates"].map((key) => JSON.parse(row.dataset[key]));
    const lit = new Set([...failed, ...gates]);
    for (const node of this.nodes) {
      node.classList.toggle("lit", lit.has(node.dataset.name));
      node.classList.toggle("spared", working.includes(node.dataset.name));
    }
    this.root.classList.add("lighting");
    const link = (name) => {
      const button = element("button", name);
      const node = this.named(name);
      button.disabled = !node;
      button.addEventListener("click", () => this.reveal(node));
      return button;
    };
    const list = (title, names) => (names.length ? [element("h5", title), ...names.map(link)] : []);
    const cells = new Map(fields(row));
    const figures = fields(row).filter((_, index) => index && row.cells[index].matches(".n")).map((pair) => pair.join(" "));
    this.panel.replaceChildren(
      element("h4", `Cut set ${cells.get("Rank")}`),
      element("p", `${figures.join(". ")}. The gates that it makes true are lit too.`),
      ...list("Failed (solid outline)", failed),
      ...list("Working (dotted outline)", working),
    );
    const first = failed.map((name) => this.named(name)).find(Boolean);
    if (first) this.reveal(first);
    this.unmark("current");
  }
}
