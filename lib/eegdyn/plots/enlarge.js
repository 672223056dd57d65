// Lets a tap, a click or Enter show any picture in a <figure> at a size that can be read.
// It needs no other file, so that the book and the report can both use it.
(() => {
  const STYLE = `
    .eegdyn-enlarge { cursor: zoom-in; }
    .eegdyn-enlarged {
      border: 0; margin: 0; padding: 0; width: 100%; height: 100%; max-width: none;
      max-height: none; background: #fff; color: #222;
    }
    .eegdyn-enlarged[open] { display: flex; flex-direction: column; }
    .eegdyn-enlarged > form {
      display: flex; align-items: center; justify-content: space-between; gap: 1em;
      padding: 6px 12px; border-bottom: 1px solid #ccc; font: 15px system-ui, sans-serif;
    }
    .eegdyn-enlarged button {
      font: inherit; padding: 9px 18px; border: 0; border-radius: 4px; background: #222; color: #fff;
    }
    .eegdyn-enlarged > div {
      flex: 1; display: flex; overflow: auto; overscroll-behavior: contain; outline-offset: -3px;
    }
    .eegdyn-enlarged img { flex: none; margin: auto; max-width: none; cursor: zoom-out; }`;
  // Beyond twice its own size, a picture only gets blurred.
  const MOST_MAGNIFICATION = 2;

  function enlarge(picture) {
    const dialog = document.createElement("dialog");
    dialog.className = "eegdyn-enlarged";
    dialog.setAttribute("aria-label", "Enlarged figure");
    dialog.innerHTML = `
      <form method="dialog"><span></span><button>Close</button></form>
      <div tabindex="0" role="group" aria-label="The figure" autofocus><img></div>`;
    const pane = dialog.querySelector("div");
    const copy = dialog.querySelector("img");
    copy.src = picture.currentSrc;
    copy.alt = picture.alt;
    copy.onclick = () => dialog.close();
    // Sphinx takes Escape for its search marks, and stops the browser from closing the dialog.
    dialog.onkeydown = (event) => event.key === "Escape" && dialog.close();
    dialog.onclose = () => dialog.remove();
    document.body.append(dialog);
    dialog.showModal();

    // Fill a large screen. On a small one, keep the size that the text was drawn for, and scroll.
    const fit = Math.min(
      pane.clientWidth / picture.naturalWidth,
      pane.clientHeight / picture.naturalHeight,
    );
    const scale = Math.min(Math.max(fit, 1), MOST_MAGNIFICATION);
    copy.width = Math.floor(scale * picture.naturalWidth);
    copy.height = Math.floor(scale * picture.naturalHeight);
    if (fit < 1) dialog.querySelector("span").textContent = "Scroll to see the rest.";
  }

  function start() {
    const style = document.createElement("style");
    style.textContent = STYLE;
    document.head.append(style);
    for (const picture of document.querySelectorAll("figure img, article p > img")) {
      if (picture.closest("a")) continue;
      picture.classList.add("eegdyn-enlarge");
      picture.tabIndex = 0;
      picture.setAttribute("role", "button");
      picture.setAttribute("aria-haspopup", "dialog");
      picture.title = "Enlarge";
      picture.addEventListener("click", () => enlarge(picture));
      picture.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        enlarge(picture);
      });
    }
  }

  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
})();
