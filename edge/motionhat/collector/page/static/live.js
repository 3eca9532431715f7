// Keeps the list of devices fresh. It asks again and again, so no tab holds one of the server's threads.

const PERIOD_MS = 1000;
const PATIENCE_MS = 5000;
const [now, live, lost] = ["now", "live", "lost"].map((id) => document.getElementById(id));
let heard = new Date();

/** Changes only what differs, so that the focus and a selection stay where they are. */
function update(node, fresh) {
  if (node.isEqualNode(fresh)) return;
  if (node.nodeType === Node.TEXT_NODE) {
    node.data = fresh.data;
    return;
  }
  for (const name of node.getAttributeNames()) if (!fresh.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of fresh.attributes) node.setAttribute(name, value);
  updateChildren(node, fresh);
}

function updateChildren(parent, freshParent) {
  let next = parent.firstChild;
  for (const fresh of [...freshParent.childNodes]) {
    const old = fresh.id ? document.getElementById(fresh.id) : next;
    const fits = old?.nodeName === fresh.nodeName && old.id === fresh.id;
    if (fits) update(old, fresh);
    if (fits && old === next) next = next.nextSibling;
    else parent.insertBefore(fits ? old : fresh, next);
  }
  while (next) {
    const surplus = next;
    next = next.nextSibling;
    surplus.remove();
  }
}

function showLoss(cause) {
  const text = cause ? `${cause} This is how things stood at ${heard.toLocaleString()}. Trying again…` : "";
  if (lost.textContent !== text) lost.textContent = text;
  lost.hidden = !cause;
  live.hidden = Boolean(cause);
  now.classList.toggle("site-stale", Boolean(cause));
}

async function refresh() {
  // A page that was opened with a password in its address may not fetch a relative one.
  const source = new URL(now.dataset.source, location.origin);
  const answer = await fetch(source, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const fresh = document.createElement("template");
  fresh.innerHTML = await answer.text();
  if (!answer.ok) return showLoss(fresh.content.querySelector("[role=alert]").textContent);
  const focused = document.activeElement;
  updateChildren(now, fresh.content);
  if (document.activeElement !== focused) focused.focus({ preventScroll: true });
  heard = new Date();
  showLoss("");
}

async function follow() {
  if (!document.hidden) await refresh().catch(() => showLoss("The collector does not answer."));
  setTimeout(follow, PERIOD_MS);
}

follow();
