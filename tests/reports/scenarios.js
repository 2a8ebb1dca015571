// Uses the page as a person would, through its elements and keys alone.
// @ts-check

/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => Array.from(document.querySelectorAll(selector));
/** @type {(selector: string) => HTMLInputElement} */
const one = (selector) => document.querySelector(selector);
/** @type {(key: string) => boolean} */
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
/** @type {(text: string) => HTMLElement} */
const rowWith = (text) => all(".row").find((row) => row.querySelector(".what").textContent.includes(text));
const currentText = () => one(".row.current .what").textContent;
/** @type {(name: string) => string} */
const valueOf = (name) => all("#memory .pair").find((row) => row.firstChild.textContent === name).lastChild.textContent;

/** @type {(what: string, holds: boolean) => void} */
function expect(what, holds) {
  if (!holds) throw new Error(what);
}

/** @type {(text: string) => void} */
function type(text) {
  one("#filter").value = text;
  one("#filter").dispatchEvent(new Event("input"));
}

/** @type {(scenario: () => void) => void} */
function play(scenario) {
  const verdict = document.createElement("output");
  try {
    scenario();
    verdict.textContent = "passed";
  } catch (error) {
    verdict.textContent = `failed: ${error.stack}`;
  }
  document.documentElement.replaceChildren(verdict);
}

function delayedStore() {
  expect("the source stays text", document.title === "main.assertion.1 - fencepost");
  expect("it opens at the failure", currentText().startsWith("FAILS"));
  expect("the source is shown", one("#source").textContent.includes('<\/script><script>document.title = "injected"'));
  expect("there is a lane a thread", all(".head").length === 3);

  all(".row .what").find((what) => what.textContent === "read entered[0] == 1").click();
  expect("a click on a load goes to its store", currentText() === "entered[0] = 1");
  expect("the call stack follows", /^enter.*left/.test(one("#stack").textContent));
  expect("the source follows", one("#source .current").textContent.includes("entered[self] = 1;"));

  one(".row.weak").click();
  const variable = currentText().split(" ")[0];
  press("ArrowDown");
  expect("a key steps", currentText().startsWith("read wants"));
  expect("the store is pending", one("#pending").textContent.includes(`${variable} = 1`) && valueOf(variable) === "0");
  rowWith("becomes visible").click();
  expect("the store is visible", one("#pending").textContent === "none" && valueOf(variable) === "1");

  expect("fr arrows are drawn", all("#arrows .fr").length === 2);
  one("#fr").click();
  expect("they can be switched off", all("#arrows .fr").length === 0 && all("#arrows .rf").length > 0);

  type("wants[0]");
  expect("the filter keeps one variable", all(".row").length >= 2 && all(".row .what").every((what) => what.textContent.includes("wants[0]")));
}

function longTrace() {
  one("[name=detail][value=all]").click();
  expect("all steps have room", one("#canvas").offsetHeight > 24 * 8000);
  press("End");
  expect("the trace is long", Number(one(".row.current").dataset.step) > 10000);
  expect("only the rows in view exist", all("*").length < 1500);
  press("Home");
  while (!currentText().includes("add()")) press("j");
  const call = Number(one(".row.current").dataset.step), height = one("#canvas").offsetHeight;
  press("ArrowLeft");
  expect("a call folds", one("#canvas").offsetHeight < height && currentText().startsWith("▸"));
  press("j");
  expect("its steps are skipped", Number(one(".row.current").dataset.step) > call + 2);
  press("k");
  press("ArrowRight");
  expect("it unfolds", one("#canvas").offsetHeight === height);
}

function hang() {
  expect("it is called a hang", one("#kind").textContent === "hang");
  expect("each wait is marked", all(".row.fails").length === 3);
  expect("each lock leads to its waiter", all("#arrows .held").length === 2);
  expect("the root cause is first", one("#statements").textContent.startsWith("Root cause"));
}

function nothing() {
  expect("it says so", one("#headline").textContent.startsWith("No property fails") && one("main").hidden);
}
