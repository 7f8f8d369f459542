// Streamlit puts an open popover at the end of the page, so Tab would pass all else on the way there.

const BODY = '[data-testid="stPopoverBody"]';
const OPEN_BUTTON = '[data-testid="stPopoverButton"][aria-expanded="true"]';

function followKey(event) {
  const button = document.querySelector(OPEN_BUTTON);
  const body = document.querySelector(BODY);
  if (!button || !body) return;
  if (event.key === "Escape" && body.contains(event.target)) {
    button.focus();
  } else if (event.key === "Tab" && !event.shiftKey && event.target === button) {
    body.tabIndex = -1;
    body.focus(); // the browser goes on from here
  }
}

export default function () {
  document.addEventListener("keydown", followKey, true);
  return () => document.removeEventListener("keydown", followKey, true);
}
