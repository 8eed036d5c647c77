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

function onEdit(eventName, listener) {
  document.addEventListener(eventName, ({ detail }) => detail.target?.id === "study-form" && listener(detail));
}

// The answer replaces the whole form, so whatever was typed while it was awaited would be lost.
onEdit("htmx:beforeSend", () => (studyForm().inert = true));

onEdit("htmx:beforeSwap", (detail) => {
  detail.shouldSwap = detail.xhr.responseText.includes('id="study-form"');
  detail.isError = false;
  if (detail.shouldSwap || detail.xhr.status !== 200) return;
  // It is the sign-in page. Sending the form again as a whole page carries it through that.
  studyForm().requestSubmit(detail.requestConfig.elt);
});

onEdit("htmx:afterRequest", ({ xhr }) => {
  const wasNotReplaced = studyForm().inert;
  studyForm().inert = false;
  if (!wasNotReplaced || xhr.status === 200) return;
  const note = document.getElementById("no-answer");
  note.hidden = false;
  note.scrollIntoView({ block: "center" });
});

// The cursor goes to whatever needs typing next.
function focusNextField() {
  const field = document.querySelector("[aria-invalid], .just-added :is(input:not([type=hidden]), select)");
  field?.focus();
  field?.scrollIntoView({ block: "center" });
}

document.addEventListener("htmx:afterSettle", ({ target }) => target === studyForm() && focusNextField());
focusNextField();
