// Refreshing a page while someone works in it, for the control room and the Instructions page.
//
// An element with hx-ext="in-place" and hx-swap="in-place" is brought up to date node by node. So
// what has not changed keeps its focus, selection and scroll position, and no form is ever reset.
// Rows that can come and go need an id.

// Which node of the answer stands for which node on the page.
function keyOf(node) {
  if (node.nodeName !== "FORM") return node.id || node.nodeName;
  const { action, subject } = node.elements;
  return `${action.value} ${subject.value}`;
}

function isEdited(field) {
  return field.value !== field.defaultValue || field.closest("form.returned");
}

function holdsTyping(node) {
  const fields = node.querySelectorAll?.("textarea, input:not([type=hidden])") ?? [];
  return [...fields].some(isEdited);
}

function updateAttributes(shown, fresh) {
  // Whether a fold is open is for the reader to say.
  const names = new Set([...shown.getAttributeNames(), ...fresh.getAttributeNames()]);
  names.delete("open");
  for (const name of names) {
    const value = fresh.getAttribute(name);
    if (value === null) shown.removeAttribute(name);
    else if (value !== shown.getAttribute(name)) shown.setAttribute(name, value);
  }
}

function update(shown, fresh) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
  } else if (shown.nodeName !== "FORM") {
    updateAttributes(shown, fresh);
    updateChildren(shown, fresh);
  }
}

// A step that is no longer offered cannot be sent, but what was typed for it can still be copied.
function retire(node) {
  if (!holdsTyping(node)) return node.remove();
  for (const button of node.querySelectorAll("button")) button.disabled = true;
}

function updateChildren(shown, fresh) {
  const unmatched = [...shown.childNodes];
  const wanted = [...fresh.childNodes].map((node) => {
    const index = unmatched.findIndex((each) => keyOf(each) === keyOf(node));
    if (index < 0) return node;
    const [match] = unmatched.splice(index, 1);
    update(match, node);
    return match;
  });
  unmatched.forEach(retire);

  let place = shown.firstChild;
  for (const node of wanted) {
    // Moving a node would take the focus from it, so the others move around it.
    if (node === place || node.contains(document.activeElement)) place = node.nextSibling;
    else shown.insertBefore(node, place);
  }
}

htmx.defineExtension("in-place", {
  handleSwap(style, region, answer) {
    updateChildren(region, answer);
    return true;
  },
});

// A tab that is out of sight shows in its title how many instructions wait.
function showWaitingInTitle() {
  const count = document.querySelector("[data-waiting-count]")?.dataset.waitingCount;
  const title = document.title.replace(/^\(\d+\) /, "");
  document.title = Number(count) ? `(${count}) ${title}` : title;
}

document.addEventListener("htmx:afterSwap", showWaitingInTitle);
showWaitingInTitle();
