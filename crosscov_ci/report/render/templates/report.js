// Users' text reaches the page through textContent alone.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const dialog = document.querySelector("dialog");
const SIGNS = { o: "✓", s: "◆", n: "✗", "-": " " };

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function groupOf(node) {
  return data.groups[node.closest("[data-group]").dataset.group];
}

function openCell(cell) {
  const failing = document.createDocumentFragment();
  const others = document.createDocumentFragment();
  data.ids[cell.ids].forEach((id, at) => {
    const [outcome, fails] = data.outcomes[cell.outcomes[at]];
    const item = element("li", "");
    item.append(element("b", outcome, fails ? "fail" : "faint"), " ", element("code", id));
    if (cell.messages[at]) item.append(element("pre", cell.messages[at]));
    (fails ? failing : others).append(item);
  });
  if (cell.morePasses) others.append(element("li", `${cell.morePasses} more passed`, "faint"));
  dialog.querySelector("h2").textContent = `${cell.suite}'s tests on ${cell.target}`;
  dialog.querySelector("ul").replaceChildren(failing, others);
  dialog.showModal();
}

// A matrix is one stop for Tab, and the arrows move within it.
function move(event) {
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  const from = event.target.closest("td");
  if (!step || !from) return;
  event.preventDefault();
  const rows = event.currentTarget.rows;
  let [row, column] = [from.parentNode.rowIndex, from.cellIndex];
  for (let cell; (cell = rows[(row += step[0])]?.cells[(column += step[1])]); ) {
    const button = cell.querySelector("button");
    if (button) {
      [event.target.tabIndex, button.tabIndex] = [-1, 0];
      return button.focus();
    }
  }
}

for (const table of document.querySelectorAll(".matrix")) {
  table.querySelector("button")?.setAttribute("tabindex", "0");
  table.addEventListener("keydown", move);
  table.addEventListener("click", ({ target }) => {
    if (target.dataset.cell) openCell(groupOf(table).cells[target.dataset.cell]);
  });
}

for (const details of document.querySelectorAll("[data-source]")) {
  const fill = () => {
    const [sibling, file] = details.dataset.source.split(" ");
    const source = groupOf(details).sources[sibling][file];
    source.text.split("\n").forEach((text, at) => {
      const reach = source.reach[at] ?? "-";
      const line = element("div", text, `reach-${reach}`);
      line.dataset.at = `${at + 1} ${SIGNS[reach]}`;
      details.lastElementChild.append(line);
    });
  };
  details.addEventListener("toggle", fill, { once: true });
}
