// An open group of the menu closes on Escape, or when a click or the keyboard goes elsewhere.

(() => {
  const openGroup = () => document.querySelector("nav details[open]");

  for (const eventName of ["click", "focusin"]) {
    document.addEventListener(eventName, ({ target }) => {
      const group = openGroup();
      if (group && !group.contains(target)) group.open = false;
    });
  }

  document.addEventListener("keydown", ({ key }) => {
    const group = openGroup();
    if (key !== "Escape" || !group) return;
    group.open = false;
    group.querySelector("summary").focus();
  });
})();
