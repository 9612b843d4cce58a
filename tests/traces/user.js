// What a user does to the page and sees in it, for `page.rs`.

const problems = [];
window.addEventListener("error", (event) => problems.push(String(event.message)), true);

const find = (selector) =>
  document.querySelector(`section:not([hidden]) ${selector}`) ?? document.querySelector(selector);
const text = (selector) => find(selector).textContent;
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));

function centre(selector) {
  const { left, right, top, bottom } = find(selector).getBoundingClientRect();
  return document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
}

/** Whether the middle of the shape is on the screen, and under no other part of the page. */
const isInView = (selector) => centre(selector)?.closest("svg") === find(selector).closest("svg");
const click = (step) =>
  centre(`[data-row='${step}']`).dispatchEvent(new MouseEvent("click", { bubbles: true }));

function report(actions) {
  let result = null;
  try {
    result = actions();
  } catch (error) {
    problems.push(String(error));
  }
  for (const link of document.querySelectorAll("[src], [href]:not([href^='#'])")) problems.push(link.outerHTML);
  problems.push(...performance.getEntriesByType("resource").map(({ name }) => name));
  // Written so that the browser's dump of the page escapes none of it.
  const escape = (character) => `\\u00${character.charCodeAt(0).toString(16)}`;
  const json = JSON.stringify({ result, problems }).replace(/[<>&\xa0]/g, escape);
  document.body.replaceChildren(Object.assign(document.createElement("output"), { textContent: json }));
}
