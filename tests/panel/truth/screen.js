// Runs in the page before the panel does. It reads the page as a person would, and never the store.

window.lastBeat = 0;
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", ({ data }) => {
      if (data.startsWith('{"type":"beat"')) window.lastBeat = JSON.parse(data).beat;
    });
  }
};

const seen = (within, selector) =>
  [...within.querySelectorAll(selector)].filter((each) => each.checkVisibility());
const tidy = (text) => text.replaceAll("−", "-").replace(/[^\S\n]+/g, " ").trim();
const lines = (element) => tidy(element.innerText ?? element.textContent);
const words = (element) => lines(element).replace(/\s+/g, " ");
const labelOf = (element) => element.getAttribute("aria-label") ?? words(element);
const byLabel = (elements, read) => Object.fromEntries(elements.map((e) => [labelOf(e), read(e)]));
const frame = () => new Promise(requestAnimationFrame);

let buttons = [];

const readPart = (part) => ({
  text: lines(part),
  figures: Object.fromEntries(
    seen(part, "dt").map((each) => [tidy(each.textContent), words(each.nextElementSibling)]),
  ),
  groups: byLabel(seen(part, "[role=group]"), readPart),
  images: seen(part, "[role=img]").map(labelOf),
  notes: seen(part, "[role=status]").map(words).filter(Boolean),
  rows: seen(part, "tbody tr").map((row) => [...row.children].map(words)),
  buttons: seen(part, "button:enabled").map((each) => ({
    number: buttons.push(each) - 1,
    name: labelOf(each),
    is_pressed: each.ariaPressed === "true",
    title: each.title,
  })),
});

/** Once all that the daemon sent before that time has been drawn. */
window.readScreen = async (time) => {
  do await frame();
  while (window.lastBeat < time && !document.body.innerText.includes("No connection"));
  await frame();
  const unopened = seen(document, "header [aria-expanded=false]");
  unopened.find((each) => /^\d+ notice/.test(labelOf(each)))?.click();
  await frame();
  const dock = seen(document, "section[aria-label=Notices]");
  buttons = [];
  return {
    view: words(document.querySelector("nav [aria-current=page]")),
    views: seen(document, "nav a").map(words),
    header: readPart(document.querySelector("header")),
    cards: byLabel(seen(document, "main section[aria-label]"), readPart),
    main: lines(document.querySelector("main")),
    notices: dock.flatMap((each) => seen(each, "li")).map((each) => ({
      severity: ["critical", "warning", "info"].find((one) => each.classList.contains(one)),
      ...readPart(each),
    })),
  };
};

/** Where to click for a button that was read, or null if it has gone or something covers it. */
window.placeOf = (number) => {
  const button = buttons[number];
  button.scrollIntoView({ block: "center", inline: "center" });
  const { x, y, width, height } = button.getBoundingClientRect();
  const middle = [x + width / 2, y + height / 2];
  return button.contains(document.elementFromPoint(...middle)) ? middle : null;
};
