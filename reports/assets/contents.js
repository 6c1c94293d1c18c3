// On paper nothing can be unfolded.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open])");
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});

// The bar of contents lists whichever sections the page has.
for (const section of document.querySelectorAll("section[data-short]")) {
  const link = document.createElement("a");
  link.href = `#${section.id}`;
  link.textContent = section.dataset.short;
  document.querySelector("nav").append(link);
}
