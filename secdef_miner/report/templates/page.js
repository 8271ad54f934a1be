"use strict";
// Searches, sorts and filters the table of defects. Only the rows that are shown stay in the document.
(async () => {
  const FIRST_ROWS = 20, MORE_ROWS = 100, SHORTEST_HASH = 4;
  const BASES = ["confirmed", "proven", "recorded", "inferred", ""];
  const section = document.getElementById("defects"), form = document.getElementById("filters");
  const body = section.querySelector("tbody"), more = document.getElementById("more");
  const count = document.querySelector("#count span"), clear = document.querySelector("#count button");
  const collator = new Intl.Collator(undefined, { numeric: true });
  const ASCENDING = {
    time: (a, b) => a.time - b.time,
    title: (a, b) => collator.compare(a.title, b.title),
    cause: (a, b) => collator.compare(a.cause, b.cause),
    basis: (a, b) => BASES.indexOf(a.basis) - BASES.indexOf(b.basis),
    confidence: (a, b) => a.confidence - b.confidence,
  };

  // The order of the keys is that of `Keys` in rows.py. A packed row has its markup after them.
  function toRow([time, kind, basis, confidence, title, cause, places, others, hashes, markup], element) {
    const text = `${title}\n${cause}\n${places}\n${others}`.toLowerCase();
    const searched = { text, places: places.toLowerCase(), hashes: ` ${hashes}` };
    return { time, kind, basis, confidence, title, cause, ...searched, markup, element };
  }
  const written = [...body.rows];
  let rows = JSON.parse(document.getElementById("keys").textContent).map((keys, at) => toRow(keys, written[at]));
  let order = null, sorted = rows, matching = rows, limit = FIRST_ROWS, note = "";

  function elementOf(row) {
    if (!row.element) {
      const holder = document.createElement("template");
      holder.innerHTML = row.markup;
      row.element = holder.content.firstElementChild;
    }
    return row.element;
  }

  function show() {
    const shown = matching.slice(0, limit), number = value => value.toLocaleString("en");
    body.replaceChildren(...shown.map(elementOf));
    const all = `${number(rows.length)} defect${rows.length === 1 ? "" : "s"}`;
    const found = matching.length < rows.length ? `${number(matching.length)} of ${all} match` : all;
    const part = shown.length < matching.length ? ` The first ${number(shown.length)} are shown.` : "";
    count.textContent = `${found}.${part}${note}`;
    more.hidden = !part;
  }

  const holds = (row, word) => row.text.includes(word) || (word.length >= SHORTEST_HASH && row.hashes.includes(` ${word}`));

  function filter() {
    const chosen = Object.fromEntries(new FormData(form));
    const words = chosen.search.toLowerCase().split(/\s+/).filter(Boolean);
    const path = (chosen.path ?? "").trim().toLowerCase(), least = Number(chosen.confidence || -1);
    const [first, last] = chosen.time.split(":"), from = Number(first || -Infinity), to = Number(last || Infinity);
    matching = sorted.filter(row =>
      row.time >= from && row.time <= to && row.confidence >= least &&
      (!chosen.kind || row.kind === chosen.kind) && (!chosen.basis || row.basis === chosen.basis) &&
      row.places.includes(path) && words.every(word => holds(row, word)));
    clear.hidden = !Object.values(chosen).some(Boolean);
    limit = FIRST_ROWS;
    show();
  }

  function sort() {
    sorted = order ? [...rows].sort(order) : rows;
    filter();
  }

  function choose(values) {
    for (const field of form.querySelectorAll("[name]")) field.value = values[field.name] ?? "";
    filter();
  }

  // A click sorts by a column, a second one reverses that, and a third gives the page's own order again.
  for (const heading of section.querySelectorAll("th[data-key]")) {
    const key = heading.dataset.key, button = document.createElement("button");
    const turns = key === "time" || key === "confidence" ? ["descending", "ascending"] : ["ascending", "descending"];
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const turn = turns[turns.indexOf(heading.getAttribute("aria-sort")) + 1], sign = turn === "ascending" ? 1 : -1;
      const isEmpty = row => key !== "time" && key !== "title" && row.kind === "none";
      for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
      if (turn) heading.setAttribute("aria-sort", turn);
      order = turn && ((a, b) => isEmpty(a) - isEmpty(b) || sign * ASCENDING[key](a, b));
      sort();
    });
  }
  form.addEventListener("input", filter);
  form.addEventListener("submit", event => event.preventDefault());
  form.addEventListener("reset", event => {
    event.preventDefault();
    choose({});
    form.elements.search.focus();
  });
  more.addEventListener("click", () => {
    const next = matching[limit];
    limit += MORE_ROWS;
    show();
    next.element.querySelector("summary").focus({ preventScroll: true });
  });

  // Opens the row that an address such as #defect-7 names. One that is far down is shown alone.
  function reveal(address) {
    const row = rows[/^#defect-(\d+)$/.exec(address)?.[1] - 1];
    if (!row) return false;
    if (!row.element?.isConnected) choose({});
    if (!row.element?.isConnected) {
      matching = [row];
      clear.hidden = false;
      show();
    }
    row.element.querySelector("details").open = true;
    row.element.scrollIntoView();
    row.element.querySelector("summary").focus({ preventScroll: true });
    return true;
  }
  document.addEventListener("click", event => {
    const link = event.target.closest("a[href^='#']");
    if (link?.dataset.path) choose({ path: link.dataset.path, kind: "fix", time: form.dataset.recent });
    else if (link && reveal(link.getAttribute("href"))) event.preventDefault();
  });

  function addCopyButtons(within) {
    for (const line of within.querySelectorAll("kbd:last-child")) {
      const button = Object.assign(document.createElement("button"), { type: "button", textContent: "Copy" });
      button.addEventListener("click", async () => {
        getSelection().selectAllChildren(line);
        const copied = await navigator.clipboard?.writeText(line.textContent).then(() => true, () => false);
        button.textContent = copied || document.execCommand("copy") ? "Copied" : "Selected";
        setTimeout(() => (button.textContent = "Copy"), 1500);
      });
      line.after(" ", button);
    }
  }
  body.addEventListener("toggle", event => addCopyButtons(event.target), true);
  for (const steps of document.querySelectorAll("#next")) addCopyButtons(steps);

  form.hidden = count.parentNode.hidden = false;
  const packed = document.getElementById("packed");
  if (packed) {
    note = " Reading the others…";
    show();
    try {
      const text = atob(packed.textContent), bytes = new Uint8Array(text.length);
      for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
      const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
      rows = rows.concat((await new Response(stream).json()).map(keys => toRow(keys)));
      note = "";
    } catch {
      note = " This browser cannot unpack the others.";
    }
  }
  sort();
  reveal(location.hash);
  section.dataset.ready = "";
})();
