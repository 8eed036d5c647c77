// Helps for the form that asks for a study. It works without them, a page at a time.

const studyForm = () => document.getElementById("study-form");

// After one change is removed or added, another button may lie under a double click's second half.
document.addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.matches("#study-form button")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);

// Choosing a file is as good as pressing its button.
document.addEventListener("change", ({ target }) => {
  if (target.id === "file" && target.files.length) studyForm().requestSubmit(target.nextElementSibling);
});

// An answer that is not the form, such as the sign-in page, must not take the form's place. Sending
// it again as a whole page keeps what was typed.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (detail.target !== studyForm()) return;
  detail.shouldSwap = detail.xhr.responseText.includes('id="study-form"');
  detail.isError = false;
  if (!detail.shouldSwap) studyForm().requestSubmit(detail.requestConfig.elt);
});

// The cursor goes to whatever needs typing next.
function focusNextField() {
  const field = document.querySelector("[aria-invalid], .just-added :is(input:not([type=hidden]), select)");
  field?.focus();
  field?.scrollIntoView({ block: "center" });
}

document.addEventListener("htmx:afterSettle", ({ target }) => target === studyForm() && focusNextField());
focusNextField();
