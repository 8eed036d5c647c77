// Keeps dollars on screen on a phone. A table that would hide a column of them past its edge is
// marked .stacked, and figures.css then shows each row as a block of labelled values. A cell of
// another kind asks for the same with the class .vital.

(() => {
  const PHONE = matchMedia("(max-width: 640px)");

  const isHeadingRow = (row) => [...row.cells].every((cell) => cell.tagName === "TH" || !cell.textContent.trim());

  // A heading's own words, without those of a term's popover.
  function wordsOf(heading) {
    const copy = heading.cloneNode(true);
    copy.querySelectorAll("[popover]").forEach((popover) => popover.remove());
    copy.querySelectorAll("br").forEach((lineBreak) => lineBreak.replaceWith(" "));
    return copy.textContent.replace(/\s+/g, " ").trim();
  }

  // Each cell of data, with the words at the head of its column.
  function* labelledCells(table) {
    let labels = [];
    for (const row of table.rows) {
      if (isHeadingRow(row)) {
        row.classList.add("headings");
        labels = [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(wordsOf(cell)));
        continue;
      }
      let column = 0;
      for (const cell of row.cells) {
        yield { cell, label: cell.colSpan === 1 ? (labels[column] ?? "") : "" };
        column += cell.colSpan;
      }
    }
  }

  function hidesDollars(box, cells) {
    const card = box.closest(".card");
    const unitOfAll = [card?.querySelector("h2"), box.querySelector("th")];
    const isAllDollars = unitOfAll.some((heading) => heading?.textContent.includes("$"));
    const edge = box.getBoundingClientRect().right - box.scrollLeft + 1;
    return cells.some(({ cell, label }) => {
      const isNumber = cell.matches(".number");
      const isDollars =
        cell.matches(".money, .curve") || label.includes("$") || (isNumber && (isAllDollars || cell.textContent.includes("$")));
      return (isDollars || cell.matches(".vital")) && cell.getBoundingClientRect().right > edge;
    });
  }

  function fit(table) {
    table.classList.remove("stacked");
    const box = table.closest(".scroll");
    if (!PHONE.matches || box.scrollWidth <= box.clientWidth) return;
    const cells = [...labelledCells(table)];
    if (!hidesDollars(box, cells)) return;
    for (const { cell, label } of cells) cell.dataset.label = label;
    table.classList.add("stacked");
  }

  const fitAll = () => document.querySelectorAll(".scroll table:not(.unstacked)").forEach(fit);

  fitAll();
  PHONE.addEventListener("change", fitAll);
  document.addEventListener("htmx:afterSwap", fitAll);
  document.addEventListener("toggle", fitAll, true); // a table in a closed fold has no width yet
})();
