// Keeps a wide table's first column in view, and lets the keyboard scroll whatever is too wide.
document.addEventListener("DOMContentLoaded", () => {
  // A row's first cell is not in the first column while a cell above it still spans down.
  const tables = "article table:is(.dataframe, .table):not(.eegdyn-scorecard)";
  for (const table of document.querySelectorAll(tables)) {
    let rowsCovered = 0;
    for (const row of table.rows) {
      if (rowsCovered === 0 && row.cells.length) {
        const first = row.cells[0];
        if (first.colSpan === 1) first.classList.add("eegdyn-first-column");
        rowsCovered = first.rowSpan;
      }
      rowsCovered = Math.max(rowsCovered - 1, 0);
    }
  }

  // A box changes its size when the window does, when its fold opens and when MathJax fills it.
  const watcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
    }
  });
  const boxes = "pre, .math, .output, .pst-scrollable-table-container";
  for (const box of document.querySelectorAll(`article :is(${boxes})`)) watcher.observe(box);
});
