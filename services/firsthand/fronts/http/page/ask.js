// Text from pages is only ever added as text. The report is HTML that the server has escaped.

const byId = (id) => document.getElementById(id);
let asking;

byId("stop").addEventListener("click", () => {
  asking.abort();
  finish("Stopped.");
});

byId("ask").addEventListener("submit", async (event) => {
  event.preventDefault();
  asking?.abort();
  asking = new AbortController();
  const { signal } = asking;
  for (const id of ["claims", "found", "searches", "report"]) byId(id).replaceChildren();
  byId("progress").hidden = byId("stop").hidden = false;
  say("Planning…");
  try {
    await ask(signal);
  } catch (error) {
    if (!signal.aborted) finish(error.message, true);
  }
});

async function ask(signal) {
  const reply = await fetch("page/ask", {
    method: "POST",
    headers: {
      "Content-Type": "application/json",
      ...(byId("key").value && { Authorization: `Bearer ${byId("key").value.trim()}` }),
    },
    body: JSON.stringify({ query: byId("query").value, effort: byId("effort").value }),
    signal,
  }).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (reply.status === 401) {
    byId("key").hidden = false;
    byId("key").focus();
    throw new Error(byId("key").value ? "That key is not valid." : "This server needs an API key.");
  }
  for await (const line of linesOf(reply.body)) {
    const { search, source, claim, report, error } = JSON.parse(line);
    if (error) throw new Error(error);
    if (search) showSearch(search);
    if (source) showSource(source);
    if (claim) showClaim(claim);
    if (report) return showReport(report);
  }
  throw new Error("The connection ended before the answer did.");
}

async function* linesOf(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let read; !(read = await reader.read()).done; ) {
    const lines = (rest + read.value).split("\n");
    rest = lines.pop();
    yield* lines.filter(Boolean);
  }
  if (rest) yield rest;
}

function showSearch({ text, direction }) {
  byId("searches").append(element("p", { dir: direction }, text));
  say("Searching and reading…");
}

function showSource({ number, text, direction, publisher }) {
  if (byId(`found-${number}`)) return;
  const next = [...byId("found").children].find((other) => other.number > number);
  const article = element(
    "article",
    { id: `found-${number}`, number },
    badge(number),
    element("h3", { dir: direction }, text),
    element("p", { className: "quiet" }, publisher),
  );
  byId("found").insertBefore(article, next ?? null);
  say("Writing and checking the answer…");
}

function showClaim({ text, direction, numbers }) {
  const claim = element("div", { className: "claim", dir: direction }, text, ...numbers.map(badge));
  byId("claims").append(claim);
}

function showReport(html) {
  byId("progress").hidden = true;
  byId("report").append(...new DOMParser().parseFromString(html, "text/html").body.children);
  finish("");
}

function badge(number) {
  return element("span", { className: "number" }, number);
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function finish(message, failed) {
  byId("stop").hidden = true;
  say(message, failed);
}

function say(message, failed = false) {
  byId("status").textContent = message;
  byId("status").classList.toggle("failed", failed);
}
