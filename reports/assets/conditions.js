// Shows one condition's evidence at a time, and follows links to a condition or a moment in a case.
"use strict";

(() => {
  const stored = (id) => JSON.parse(document.getElementById(id).textContent);
  const { detectors, cases } = stored("case-data");
  const evidence = stored("condition-data");
  const part = document.getElementById("evidence");
  const select = document.getElementById("condition");
  let viewer;

  function start(number) {
    const section = part.querySelector("#cases");
    viewer = section.querySelector("select") && new CaseViewer(section, detectors, cases[number]);
    viewer?.draw();
  }

  async function choose(number) {
    select.value = number;
    const html = await inflate(evidence[number]).text();
    if (number !== Number(select.value)) return;
    Charts.replace(part, html);
    start(number);
  }

  select?.addEventListener("change", () => choose(Number(select.value)));
  document.addEventListener("click", ({ target }) => {
    const link = target.closest("[data-condition], [data-moment]");
    if (link?.dataset.moment) viewer.jump(...JSON.parse(link.dataset.moment));
    else if (link && select) choose(Number(link.dataset.condition));
  });
  const first = Number(part.dataset.first);
  // A reloaded page may have restored another choice.
  if (select) select.value = first;
  start(first);
})();
