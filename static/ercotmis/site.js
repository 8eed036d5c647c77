// Small helps that every page can use. Each page works without them.

// A button with data-copy="ID" copies the text of the element that has that id.
document.addEventListener("click", async ({ target }) => {
  if (!target.dataset.copy) return;
  const source = document.getElementById(target.dataset.copy);
  // A page served over plain HTTP has no clipboard, so selecting the text is all that it can do.
  getSelection().selectAllChildren(source);
  if (!navigator.clipboard) return;
  try {
    await navigator.clipboard.writeText(source.textContent);
    target.textContent = "Copied";
  } catch {
    // The browser refused. The text is selected, so the reader can still copy it.
  }
});

// In a field with data-submit-on-pick, picking a suggestion is as good as pressing the button.
document.addEventListener("input", ({ target, inputType }) => {
  const isPicked = !inputType || inputType === "insertReplacementText";
  if ("submitOnPick" in target.dataset && isPicked) target.form.requestSubmit();
});

// A form that changes something is sent once, however often its button is pressed. The server would
// take a repeat only once anyway, but signing in and choosing a password have no such guard.
const BUSY_MILLISECONDS = 5000; // after which a lost answer must not leave the button dead

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post" || event.defaultPrevented) return;
  if (form.ariaBusy === "true") return event.preventDefault();
  form.ariaBusy = "true";
  setTimeout(() => (form.ariaBusy = "false"), BUSY_MILLISECONDS);
});

// A form that has come back is unfolded, and the cursor is put in the first field at fault.
const returned = document.querySelector("form.returned");
if (returned) {
  for (let part = returned; part; part = part.parentElement) {
    if (part.tagName === "DETAILS") part.open = true;
  }
  // A form that is only a button has its refusal at the top of the page, which must stay in view.
  if (returned.querySelector("label")) returned.scrollIntoView({ block: "center" });
  returned.querySelector("[aria-invalid]")?.focus();
}
