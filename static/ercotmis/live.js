// A part of a page that refreshes itself must not look live once it has stopped.
//
// This watches each element whose hx-trigger says "every Ns". While its refreshes fail or are
// overdue, it has the attribute data-not-live, its .freshness pill says so, and so does a strip
// at the top of the page.

(() => {
  const POLLED = '[hx-trigger*="every "]';
  const PATIENCE_MS = 15_000; // beyond the interval, for an answer that is merely slow
  const GIVE_UP_MS = 60_000; // or one request that hangs would hold back all the later ones
  const NO_ANSWER = "The site is not answering. Still trying.";
  const OVERDUE = "Waiting for the site to answer.";

  const clock = new Intl.DateTimeFormat("en-US", {
    timeZone: "America/Chicago",
    timeStyle: "long",
    hourCycle: "h23",
  });
  const states = new WeakMap();

  function stateOf(region) {
    if (!states.has(region)) states.set(region, { refreshedAt: Date.now(), trouble: "" });
    return states.get(region);
  }

  function intervalOf(region) {
    const [, interval] = region.getAttribute("hx-trigger").match(/every (\w+)/);
    return htmx.parseInterval(interval);
  }

  // A poll with a condition, as in "every 10s [isIdle()]", may rest for as long as it likes.
  function isOverdue(region) {
    if (/every \w+\s*\[/.test(region.getAttribute("hx-trigger"))) return false;
    return Date.now() - stateOf(region).refreshedAt > intervalOf(region) + PATIENCE_MS;
  }

  // The pill keeps its own words, since a refresh that has nothing new does not replace it.
  function showOnPill(pill, isStopped) {
    if (isStopped && !("liveText" in pill.dataset)) {
      Object.assign(pill.dataset, { liveText: pill.textContent, liveClass: pill.className });
      pill.textContent = "Not live";
      pill.classList.add("stale");
    } else if (!isStopped && "liveText" in pill.dataset) {
      pill.textContent = pill.dataset.liveText;
      pill.className = pill.dataset.liveClass;
      delete pill.dataset.liveText;
    }
  }

  function show() {
    let message = "";
    for (const region of document.querySelectorAll(POLLED)) {
      const state = stateOf(region);
      const trouble = state.trouble || (isOverdue(region) ? OVERDUE : "");
      region.toggleAttribute("data-not-live", Boolean(trouble));
      for (const pill of region.querySelectorAll(".freshness")) showOnPill(pill, Boolean(trouble));
      if (trouble) message = `Not updated since ${clock.format(state.refreshedAt)}. ${trouble}`;
    }
    const strip = document.getElementById("not-live");
    strip.hidden = !message;
    if (strip.textContent !== message) strip.textContent = message;
  }

  // A page that needs a session answers with the log-in page once the session has ended.
  function wasRedirected({ xhr, pathInfo }) {
    const asked = new URL(pathInfo.finalRequestPath, location.href);
    return Boolean(xhr.responseURL) && new URL(xhr.responseURL).pathname !== asked.pathname;
  }

  function troubleWith(detail) {
    const { status } = detail.xhr;
    if (status === 0) return NO_ANSWER;
    if (wasRedirected(detail) || status === 401 || status === 403) {
      return "Your session may have ended. Reload the page.";
    }
    return status < 400 ? "" : `The site answered with error ${status}. Still trying.`;
  }

  function onPoll(eventName, listener) {
    document.addEventListener(eventName, ({ detail }) => {
      const region = detail.requestConfig?.elt ?? detail.elt;
      if (region.matches(POLLED)) listener(region, detail);
    });
  }

  onPoll("htmx:configRequest", (region, detail) => {
    detail.timeout = GIVE_UP_MS;
  });

  onPoll("htmx:beforeSwap", (region, detail) => {
    if (wasRedirected(detail)) detail.shouldSwap = false;
  });

  onPoll("htmx:afterRequest", (region, detail) => {
    const state = stateOf(region);
    state.trouble = troubleWith(detail);
    if (!state.trouble) state.refreshedAt = Date.now();
    show();
  });

  setInterval(show, 1000);
})();
