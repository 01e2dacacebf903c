// Shows the screen that the address names, so that the browser's Back and bookmarks work.
"use strict";

const SCREENS = new Map([["case", caseScreen], ["run", runScreen], ["compare", compareScreen]]);
let visits = 0;

async function navigate() {
  const visit = ++visits;
  const screen = byId("screen");
  /** Returns whether the user is still here. */
  const show = (place, ...elements) => {
    if (visit !== visits) return false;
    byId("place").textContent = place;
    document.title = `${place}: airhaul`;
    screen.replaceChildren(...elements.filter(Boolean));
    screen.focus({ preventScroll: true });
    scrollTo(0, 0);
    return true;
  };
  warn(null);
  onresize = screen.ondrop = screen.ondragover = screen.ondragleave = null;
  try {
    const [kind, ...names] = location.hash.slice(1).split("/").map(decodeURIComponent);
    await (SCREENS.get(kind) ?? homeScreen)(show, ...names);
  } catch (error) {
    const back = element("a", { href: "#" }, "See all cases and runs");
    show("Not shown", section("This cannot be shown", null, element("p", {}, error.message), back));
  }
}

history.replaceState(null, "", `/${location.hash}`); // the token has become a cookie
addEventListener("hashchange", navigate);
navigate();
