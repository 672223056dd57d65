// Opens the folds around whatever a link leads to, and keeps them open for the Back button.

// Open every fold that holds `element`, or that it is.
function unfold(element) {
  let fold = element.closest("details");
  while (fold) {
    fold.open = true;
    fold = fold.parentElement.closest("details");
  }
}

// Bring `element` into view as a page opens. Pictures and mathematics move it as they are drawn,
// so this is done again once they are, unless the reader has begun to move by then.
function arriveAt(element, block) {
  let readerMoved = false;
  for (const name of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(name, () => (readerMoved = true), { once: true, passive: true });
  }
  function scroll() {
    if (!readerMoved) element.scrollIntoView({ block, behavior: "instant" });
  }
  unfold(element);
  scroll();
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    scroll();
  });
}

const isReturning = () => performance.getEntriesByType("navigation")[0]?.type !== "navigate";

document.addEventListener("DOMContentLoaded", () => {
  const folds = [...document.querySelectorAll("article details")];
  const links = [...document.querySelectorAll("article a[href]")];
  const storageKey = `eegdyn-folds ${location.pathname}`;
  const targetOf = (hash) => document.getElementById(decodeURIComponent(hash.slice(1)));
  let linkTaken = null;

  function unfoldTarget(hash) {
    const target = targetOf(hash);
    if (target) unfold(target);
  }

  // A browser that blocks storage throws an error, and its reader just finds the folds shut.
  function remember() {
    const place = { open: folds.map((fold) => fold.open), link: links.indexOf(linkTaken) };
    try {
      sessionStorage.setItem(storageKey, JSON.stringify(place));
    } catch {}
  }
  function recall() {
    try {
      return JSON.parse(sessionStorage.getItem(storageKey));
    } catch {
      return null;
    }
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href]");
    if (!link) return;
    const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (link.pathname === location.pathname) unfoldTarget(link.hash);
    else if (!link.hasAttribute("download") && !opensElsewhere) linkTaken = link;
  });
  addEventListener("hashchange", () => unfoldTarget(location.hash));
  addEventListener("pagehide", remember);
  addEventListener("pageshow", (event) => event.persisted && (linkTaken = null));

  // Paper has no folds.
  let shutOnScreen = [];
  addEventListener("beforeprint", () => {
    shutOnScreen = folds.filter((fold) => !fold.open && !fold.classList.contains("hide"));
    for (const fold of shutOnScreen) fold.open = true;
  });
  addEventListener("afterprint", () => {
    for (const fold of shutOnScreen) fold.open = false;
  });

  const place = isReturning() && recall();
  if (place) {
    folds.forEach((fold, i) => (fold.open = place.open[i]));
    if (links[place.link]) arriveAt(links[place.link], "center");
  } else if (targetOf(location.hash)) {
    arriveAt(targetOf(location.hash), "start");
  }
});
