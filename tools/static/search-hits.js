// Makes a search result quote the passage that best matches, and open at that passage, marked.
// `Search` and `Stemmer` are Sphinx's, and `arriveAt` is in folds.js.
document.addEventListener("DOMContentLoaded", () => {
  const PROSE = "p:not(.eegdyn-download), li, dt, td, th, summary, figcaption, h1, h2, h3, h4";
  const IMPORT_LINES = /^\s*(?:from \S+ )?import (?:\([^)]*\)|.*)$/gm;
  const SNIPPET_LENGTH = 240;
  const CHARACTERS_BEFORE = 80;

  // A pattern for the words that start with any of `roots`, also after an underscore or a dot.
  function wordsFrom(roots) {
    const plain = roots.map((root) => root.replace(/[^\p{L}\p{N}_]/gu, ""));
    return new RegExp(`(?<!\\p{L})(?:${plain.join("|")})\\p{L}*`, "giu");
  }

  const textOf = (block) =>
    block.matches("pre") ? block.textContent.replace(IMPORT_LINES, "") : block.textContent;

  // The first block with the most of the words. Code is quoted only if no prose has as many.
  function bestPassage(scope, roots) {
    const prose = [...scope.querySelectorAll(PROSE)].filter((e) => !e.querySelector(PROSE));
    const patterns = roots.map((root) => wordsFrom([root]));
    let best = null;
    let most = 0;
    for (const block of [...prose, ...scope.querySelectorAll("pre")]) {
      const text = textOf(block);
      const found = patterns.filter((pattern) => text.search(pattern) >= 0).length;
      if (found > most) {
        best = block;
        most = found;
      }
    }
    return best;
  }

  function mark(scope, roots) {
    const pattern = wordsFrom(roots);
    const walker = document.createTreeWalker(scope, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts) {
      // A mark inside a formula would stop MathJax from reading it.
      if (text.parentElement.closest(".math, script, style")) continue;
      for (const match of [...text.data.matchAll(pattern)].reverse()) {
        const range = new Range();
        range.setStart(text, match.index);
        range.setEnd(text, match.index + match[0].length);
        const span = document.createElement("span");
        span.className = "highlighted";
        range.surroundContents(span);
      }
    }
  }

  function snippet(html, roots, anchor) {
    const page = new DOMParser().parseFromString(html, "text/html");
    for (const sign of page.querySelectorAll(".headerlink")) sign.remove();
    // A snippet is plain text, so a formula loses the marks that only MathJax reads.
    for (const formula of page.querySelectorAll(".math")) {
      formula.textContent = formula.textContent.replace(/\\[()[\]]|[\\{}]/g, "");
    }
    const scope = page.getElementById(anchor.slice(1)) ?? page.querySelector("article");
    const opening = scope.querySelector("p:not(.eegdyn-download)") ?? scope;
    let passage = bestPassage(scope, roots) ?? opening;
    // The result's link already shows its heading.
    if (passage.matches("h1, h2, h3, h4")) passage = opening;
    const text = textOf(passage).replace(/\s+/g, " ").trim();
    const earliest = text.search(wordsFrom(roots)) - CHARACTERS_BEFORE;
    const start = earliest > 0 ? text.indexOf(" ", earliest) + 1 : 0; // At the start of a word.
    const end = start + SNIPPET_LENGTH;
    const summary = document.createElement("p");
    summary.className = "context";
    summary.textContent = (start ? "…" : "") + text.slice(start, end) + (end < text.length ? "…" : "");
    mark(summary, roots);
    return summary;
  }

  // What a word shares with its stem: the index finds "entropies" for "entropy", and so must we.
  function rootOf(word) {
    const stem = new Stemmer().stemWord(word);
    let length = 0;
    while (length < stem.length && stem[length] === word[length]) length++;
    return word.slice(0, length);
  }

  function improveResults(results, query) {
    const words = splitQuery(query.toLowerCase()).filter((word) => !stopwords.includes(word));
    const roots = words.map(rootOf).filter(Boolean);
    if (!roots.length) return;
    Search.makeSearchSummary = (html, _, anchor) => snippet(html, roots, anchor);
    new MutationObserver(() => {
      // Sphinx hands the words on in storage, which serves only the first result that is opened.
      localStorage.removeItem("sphinx_highlight_terms");
      for (const link of results.querySelectorAll("li > a")) {
        link.search = new URLSearchParams({ find: roots.join(" ") });
      }
    }).observe(results, { childList: true, subtree: true });
  }

  function showHit(article, roots) {
    const passage = bestPassage(article, roots);
    mark(article, roots);
    if (location.hash || isReturning()) return;
    const hit = (passage ?? article).querySelector(".highlighted") ?? passage;
    if (hit) arriveAt(hit, "center");
  }

  const parameters = new URLSearchParams(location.search);
  const results = document.getElementById("search-results");
  const sought = parameters.get("find")?.match(/[\p{L}\p{N}_]+/gu);
  if (results) improveResults(results, parameters.get("q") ?? "");
  else if (sought) showHit(document.querySelector("article"), sought);
});
