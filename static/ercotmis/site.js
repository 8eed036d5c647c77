// Small helps that every page can use. Each page works without them.

document.addEventListener("click", async ({ target }) => {
  if (!target.dataset.copy) return;
  const source = document.getElementById(target.dataset.copy);
  getSelection().selectAllChildren(source); // all that a page served over plain HTTP may do
  await navigator.clipboard?.writeText(source.textContent).then(() => (target.textContent = "Copied"), () => {});
});

// Picking from the list of suggestions is as good as pressing the button.
document.addEventListener("input", ({ target, inputType }) => {
  const isPicked = !inputType || inputType === "insertReplacementText";
  if ("submitOnPick" in target.dataset && isPicked) target.form.requestSubmit();
});
