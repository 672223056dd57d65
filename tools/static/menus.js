// Two mends to the theme's menus.
document.addEventListener("DOMContentLoaded", () => {
  // The arrow that lists a page's subpages is only an icon, which a screen reader cannot name.
  for (const arrow of document.querySelectorAll(".bd-links summary")) {
    const page = arrow.closest("li").querySelector("a");
    arrow.setAttribute("aria-label", `Pages under ${page.textContent}`);
  }

  // On a narrow screen a menu covers the page, and would hide the section that was chosen in it.
  for (const menu of document.querySelectorAll("dialog[id$='-sidebar-modal']")) {
    menu.addEventListener("click", (event) => {
      if (event.target.closest("a[href^='#']")) menu.close();
    });
  }
});
