// The bar of contents lists whichever sections the page has.
for (const section of document.querySelectorAll("section[data-short]")) {
  const link = document.createElement("a");
  link.href = `#${section.id}`;
  link.textContent = section.dataset.short;
  document.querySelector("nav").append(link);
}
