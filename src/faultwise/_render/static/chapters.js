
async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed.dataset.packed), (letter) => letter.charCodeAt(0));
  const sections = document.createElement("template");
  sections.innerHTML = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text();
  makeSortable(sections.content);
  packed.replaceWith(sections.content);
}

async function setUp(chapter) {
  const packed = chapter.querySelector(".packed");
  if (packed) await unpack(packed);
  if (chapter.querySelector(".viewer")) new Viewer(chapter);

  // On paper a diagram of many sheets goes after its top's results, which it would otherwise bury.
  if (chapter.querySelectorAll(".sheet").length > 3) {
    const diagram = chapter.querySelector("section");
    const following = diagram.nextSibling;
    addEventListener("beforeprint", () => chapter.append(diagram));
    addEventListener("afterprint", () => following.before(diagram));
  }
}

// A top's chapter is set up when it is first opened, which a link to it also does.
const chapters = [...document.querySelectorAll(".chapter.top")];
for (const chapter of chapters) {
  if (chapter.open) setUp(chapter);
  else chapter.addEventListener("toggle", () => setUp(chapter), { once: true });
}

function openChapter(hash) {
  const chapter = document.getElementById(hash.slice(1))?.closest("details");
  if (chapter) chapter.open = true;
}

addEventListener("click", (event) => openChapter(event.target.closest("a")?.hash ?? ""));
addEventListener("hashchange", () => openChapter(location.hash));
openChapter(location.hash);

document.getElementById("open-all")?.addEventListener("click", (event) => {
  const open = event.target.textContent === "Open all";
  for (const chapter of chapters) chapter.open = open;
  event.target.textContent = open ? "Close all" : "Open all";
});
