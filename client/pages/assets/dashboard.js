// Keeps the dashboard up to date with farm.json (../overview_json.c).
// Text from the farm enters the page only as textContent.
"use strict";

const REFRESH_MS = 1000;
const PATIENCE_MS = 5000;
const query = `?token=${new URL(document.currentScript.src).searchParams.get("token")}`;
const form = document.getElementById("filter");
const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

// As further arguments of farm.json; empty if no filter is set.
function filters() {
  const given = Array.from(new FormData(form)).filter(([, value]) => value);
  return given.length ? `&${new URLSearchParams(given)}` : "";
}

// Leaves unchanged text alone, so that it can be selected and copied.
function write(parent, selector, text) {
  const element = parent.querySelector(selector);
  if (element.textContent !== text) element.textContent = text;
  return element;
}

// Gives each item a row, which it keeps from one refresh to the next.
function showRows(name, items) {
  const body = document.querySelector(`#${name}s tbody`);
  const template = document.getElementById(`${name}-row`).content.firstElementChild;
  const rows = new Map(Array.from(body.rows, (row) => [row.dataset.id, row]));
  const wanted = new Set(items.map((item) => String(item.id)));
  for (const [id, row] of rows) if (!wanted.has(id)) row.remove();
  let next = body.firstElementChild;
  for (const item of items) {
    const row = rows.get(String(item.id)) ?? template.cloneNode(true);
    row.dataset.id = item.id;
    fillRow(row, item);
    if (row === next) next = row.nextElementSibling;
    else body.insertBefore(row, next);
  }
  document.getElementById(`no-${name}s`).hidden = items.length > 0;
}

// The members of an item's `texts` are named for the classes of the elements that show them.
function fillRow(row, item) {
  for (const [name, text] of Object.entries(item.texts)) write(row, `.${name}`, text);
  row.querySelector(".state").className = `state ${item.look}`;
  row.querySelector(".name").title = item.texts.name;
  row.querySelector("a")?.setAttribute("href", `jobs/${item.id}${query}`);
  row.querySelector("progress").value = item.bar ?? 0;
  row.querySelector("progress").hidden = item.bar === null;
  if (!("advice" in item)) return;
  row.querySelector(".alarm").title = item.advice;
  row.querySelector(".params").title = item.texts.params;
  write(row, ".submitted", item.submitted_ms ? dates.format(item.submitted_ms) : "");
}

function showFarm(farm) {
  for (const [name, text] of Object.entries(farm.totals)) write(document, `#${name}`, text);
  showRows("job", farm.jobs);
  showRows("worker", farm.workers);
  document.getElementById("no-jobs").hidden ||= filters() !== "";
  document.getElementById("no-match").hidden = farm.jobs.length > 0 || filters() === "";
  document.getElementById("more-jobs").hidden = !farm.more_jobs;
  document.querySelector("main").hidden = false;
}

// With a problem, what was last seen stays on the page, faded.
function showContact(problem, cause = "") {
  const badge = write(document, "#contact", problem ? "no contact" : "live");
  badge.className = `state ${problem ? "failed" : "done"}`;
  write(document, "#away b", problem);
  write(document, "#away span", cause);
  document.getElementById("away").hidden = !problem;
  document.querySelector("main").classList.toggle("stale", !!problem);
}

async function refresh() {
  const asked = filters();
  let response, farm;
  try {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    response = await fetch(`farm.json${query}${asked}`, { signal });
    farm = await response.json();
  } catch (error) {
    if (response?.status === 401) showContact("The token has changed.", "Open the new address.");
    else if (error.name === "TimeoutError") showContact("The farmer is away.", "It does not answer.");
    else showContact("The dashboard is away.", "Is vegasfarm dashboard still running?");
    return;
  }
  showContact(farm.away ? "The farmer is away." : "", farm.away ?? "");
  if (!farm.away && asked === filters()) showFarm(farm);
}

async function follow() {
  for (;;) {
    await refresh();
    await new Promise((resume) => setTimeout(resume, REFRESH_MS));
  }
}

form.addEventListener("input", refresh);
form.addEventListener("submit", (event) => event.preventDefault());
follow();
