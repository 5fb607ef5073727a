
// A top's viewer is set up when its chapter is first opened, which a link to it also does.
const chapters = [...document.querySelectorAll(".chapter.top")];
for (const chapter of chapters) {
  if (!chapter.querySelector(".viewer")) continue;
  if (chapter.open) new Viewer(chapter);
  else chapter.addEventListener("toggle", () => new Viewer(chapter), { once: true });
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

// On paper a diagram of many sheets goes after its top's results, which it would otherwise bury.
for (const chapter of chapters.filter((each) => each.querySelectorAll(".sheet").length > 3)) {
  const diagram = chapter.querySelector("section");
  const following = diagram.nextSibling;
  addEventListener("beforeprint", () => chapter.append(diagram));
  addEventListener("afterprint", () => following.before(diagram));
}
