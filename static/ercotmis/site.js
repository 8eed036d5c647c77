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
