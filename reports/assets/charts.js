// Draws the page's charts, keeps them the right size on screen and paper, and saves them as SVG.
"use strict";

const Charts = (() => {
  // The text width of A4, under the zoom that page.css prints at.
  const PRINT_WIDTH_PX = { wide: 916, half: 442 };
  const SVG_WIDTH_PX = { wide: 900, half: 520 };
  const TOUCH = matchMedia("(pointer: coarse)").matches;
  const AXIS = {
    automargin: true, zeroline: false, showline: true, ticks: "outside", ticklen: 4,
    gridcolor: "#e9ecf0", linecolor: "#aab2bd", tickcolor: "#aab2bd",
    title: { standoff: 8, font: { size: 12 } },
  };
  const TEMPLATE = {
    layout: {
      font: { family: "Helvetica, Arial, sans-serif", size: 12, color: "#1b2430" },
      colorway: ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"],
      margin: { l: 52, r: 14, t: 10, b: 44 },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
      hoverlabel: { namelength: -1 },
      // On a touch screen a drag must scroll the page.
      dragmode: TOUCH ? false : "zoom",
      xaxis: AXIS,
      yaxis: AXIS,
    },
  };
  // The buttons are listed because plotly's default set has one that uploads the chart.
  const CONFIG = {
    displaylogo: false,
    displayModeBar: false,
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
    showSendToCloud: false,
    showTips: false,
  };

  let waiting = [];
  const kind = (plot) => (plot.closest(".wide") ? "wide" : "half");
  const drawn = () => document.querySelectorAll(".js-plotly-plot");
  let printing = false;

  function widthOf(plot) {
    return printing ? PRINT_WIDTH_PX[kind(plot)] : plot.clientWidth || SVG_WIDTH_PX[kind(plot)];
  }

  function fit(plot) {
    const width = widthOf(plot);
    if (plot.layout && plot.layout.width !== width) Plotly.relayout(plot, { width });
  }

  const resizes = new ResizeObserver((entries) => {
    requestAnimationFrame(() => entries.forEach((entry) => fit(entry.target)));
  });

  function draw(plot, { data, layout, config }) {
    resizes.observe(plot);
    plot.style.height = `${layout.height}px`;
    const full = { ...layout, template: TEMPLATE, width: widthOf(plot) };
    return Plotly.react(plot, data, full, { ...CONFIG, ...config });
  }

  function drawStored(script) {
    draw(script.previousElementSibling, JSON.parse(script.textContent));
  }

  // One chart at a time, the nearest first, so that the page answers while the rest are drawn.
  function drawNext() {
    const distance = (script) => Math.abs(script.parentElement.getBoundingClientRect().top);
    waiting.sort((a, b) => distance(a) - distance(b));
    if (waiting.length) drawStored(waiting.shift());
    if (waiting.length) setTimeout(drawNext);
  }

  function save(figure) {
    const plot = figure.querySelector(".js-plotly-plot");
    if (!plot) return;
    const words = figure.querySelector("h3").textContent.toLowerCase().match(/[\p{L}\p{N}]+/gu);
    Plotly.downloadImage(plot, {
      format: "svg",
      filename: (words ?? ["figure"]).join("-").slice(0, 80),
      width: SVG_WIDTH_PX[kind(plot)],
      height: plot.layout.height,
    });
  }

  function adopt(part) {
    waiting.push(...part.querySelectorAll("script.figure"));
    setTimeout(drawNext);
  }

  function replace(part, html) {
    waiting = waiting.filter((script) => !part.contains(script));
    for (const plot of part.querySelectorAll(".js-plotly-plot")) {
      resizes.unobserve(plot);
      Plotly.purge(plot);
    }
    part.innerHTML = html;
    adopt(part);
  }

  document.addEventListener("click", ({ target }) => {
    if (target.matches("button.save")) save(target.closest("figure"));
  });
  addEventListener("beforeprint", () => {
    printing = true;
    drawn().forEach(fit);
    waiting.splice(0).forEach(drawStored);
  });
  addEventListener("afterprint", () => {
    printing = false;
    drawn().forEach(fit);
  });
  adopt(document);

  return { draw, replace };
})();
