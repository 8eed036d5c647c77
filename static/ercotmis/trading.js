// Helps for the grid of offers by hour. The page works without them.

const STEPS_BY_KEY = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

// Mark the cell that is opened. A refresh replaces the table, so this is done after each.
function markOpenedCell() {
  const opened = document.getElementById("chosen")?.dataset;
  if (!opened) return;
  const isOpened = (cell) => {
    const own = new URLSearchParams(cell.search);
    return ["resource", "hour"].every((name) => own.get(name) === opened[name]);
  };
  const cell = [...document.querySelectorAll(".by-hour td a")].find(isOpened);
  cell?.setAttribute("aria-current", "true");
}

// Start at the cell that is opened or else, on a narrow screen, at the hours that are still open.
function scrollToTheWork() {
  const grid = document.querySelector(".by-hour");
  const opened = grid.querySelector("[aria-current]")?.closest("td");
  const column = opened ?? grid.querySelector("th.open");
  if (column) grid.scrollLeft = column.offsetLeft - grid.querySelector("th").offsetWidth;
  if (opened) grid.scrollTop = opened.offsetTop - grid.clientHeight / 2;
}

// The arrow keys move from cell to cell, as in a spreadsheet.
document.addEventListener("keydown", (event) => {
  const place = event.target.id?.match(/^cell-(\d+)-(\d+)$/);
  const step = STEPS_BY_KEY[event.key];
  if (!place || !step || event.altKey) return;
  event.preventDefault();
  document.getElementById(`cell-${Number(place[1]) + step[0]}-${Number(place[2]) + step[1]}`)?.focus();
});

markOpenedCell();
scrollToTheWork();
document.addEventListener("htmx:afterSettle", markOpenedCell);
