"use strict";

function choose(number) {
  const panel = document.getElementById("verdict-" + number);
  const edges = new Set(panel ? panel.dataset.edges.split(" ") : []);
  const nodes = new Set(panel ? panel.dataset.nodes.split(" ") : []);
  const cut = new Set(panel ? panel.dataset.cut.split(" ") : []);
  for (const section of document.querySelectorAll("aside section")) section.hidden = section !== panel;
  document.getElementById("hint").hidden = panel !== null;
  document.body.classList.toggle("has-choice", panel !== null);
  for (const item of document.querySelectorAll("[data-verdict]")) {
    item.classList.toggle("chosen", item.dataset.verdict === number);
    item.classList.toggle("lit", edges.has(item.dataset.verdict));
  }
  for (const node of document.querySelectorAll("[data-node]")) {
    node.classList.toggle("lit", nodes.has(node.dataset.node));
    node.classList.toggle("cut", cut.has(node.dataset.node));
  }
}

document.addEventListener("click", (event) => {
  const item = event.target.closest("[data-verdict]");
  if (item) choose(item.dataset.verdict);
  else if (event.target.closest("figure")) choose("");
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") choose("");
  if ((event.key === "Enter" || event.key === " ") && event.target.matches(".edge")) {
    event.preventDefault();
    choose(event.target.dataset.verdict);
  }
});

choose(document.body.dataset.chosen);
