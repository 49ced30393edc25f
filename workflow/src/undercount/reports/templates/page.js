// The page reads without this. It marks the reader's place in the contents, and unfolds the tables
// for printing.
const contents = document.querySelector("nav");
const links = [...contents.querySelectorAll("a")];

function markPlace() {
  const hasBegun = (link) =>
    document.getElementById(link.hash.slice(1)).getBoundingClientRect().top < 120;
  const current = links.findLast(hasBegun) ?? links[0];
  if (current.hasAttribute("aria-current")) return;
  for (const link of links) link.removeAttribute("aria-current");
  current.setAttribute("aria-current", "location");
  contents.scrollLeft = current.offsetLeft - contents.clientWidth / 3;
}

addEventListener("scroll", markPlace, { passive: true });
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details.printed")) folded.open = true;
});
markPlace();
