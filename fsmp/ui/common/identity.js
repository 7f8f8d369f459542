// Tells each new session whose work it is, and which of it this tab shows.
// The key is the only way to a visitor's saved work, so it lives in their browser and in no address.
// It travels over the page's own connection, as some proxies drop cookies that they do not know.

const TAB = "fsmp-open-work";
const SETTLING_MILLISECONDS = 60; // for two tabs to agree on one key, where there are no locks
let answered = null;

function storedKey(name) {
  return document.cookie.match(new RegExp(`(?:^|; )${name}=([0-9a-f]{32})(?:;|$)`))?.[1];
}

function store({ name, path, seconds }, key) {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${name}=${key}; Path=${path}; Max-Age=${seconds}; SameSite=Strict${secure}`;
}

// Each visit renews it. The server has the last word, as Safari cuts a script's cookie to a week.
function renew(cookie, key) {
  store(cookie, key);
  const query = location.protocol === "https:" ? "?secure" : "";
  if (cookie.route) fetch(cookie.route + query, { method: "POST" }).catch(() => {});
}

async function agreedKey(cookie) {
  if (!storedKey(cookie.name)) {
    await new Promise((done) => setTimeout(done, SETTLING_MILLISECONDS * Math.random()));
    store(cookie, storedKey(cookie.name) ?? cookie.proposed);
    await new Promise((done) => setTimeout(done, SETTLING_MILLISECONDS));
  }
  const key = storedKey(cookie.name);
  if (key) renew(cookie, key);
  return key ?? null;
}

function ownKey(cookie) {
  if (!cookie) return null;
  const agree = () => agreedKey(cookie);
  return (navigator.locks ? navigator.locks.request(cookie.name, agree) : agree()).catch(() => null);
}

function openWork(more = {}) {
  try {
    const all = { ...JSON.parse(sessionStorage.getItem(TAB)), ...more };
    sessionStorage.setItem(TAB, JSON.stringify(all));
    return all;
  } catch {
    return more; // the browser keeps nothing
  }
}

export default function ({ data, setStateValue }) {
  const work = openWork(data.work);
  if (!data.session) return undefined;
  if (answered !== data.session) {
    answered = data.session;
    Promise.resolve(ownKey(data.cookie)).then((key) => setStateValue("answer", { session: data.session, key, work }));
  }
  // A session may have gone while the connection was down, and with it all that a click could reach.
  // Streamlit does not run the page again by itself.
  const app = document.querySelector("[data-test-connection-state]");
  const watcher = new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED") setStateValue("reconnected", Date.now());
  });
  if (app) watcher.observe(app, { attributeFilter: ["data-test-connection-state"] });
  return () => watcher.disconnect();
}
