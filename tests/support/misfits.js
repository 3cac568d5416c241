// Runs in the page. Scrolling down to something is fine; scrolling sideways is not.

const SLACK_PX = 1.5;
const LONGEST_WORD = 24; // a path or an address may have to break

function misfits() {
  const found = new Set();
  const note = (fault, element, words) => {
    const place = element.closest("[role=region], section, header")?.getAttribute("aria-label");
    found.add(`${place ?? "frame"}: "${words.trim().slice(0, 50)}" ${fault}`);
  };
  for (const control of document.querySelectorAll("button, a, input, select, summary")) {
    if (isSeen(control) && isCutOff(control.getBoundingClientRect(), control.parentElement)) {
      note("is off the screen", control, control.ariaLabel ?? control.textContent);
    }
  }
  for (const each of document.querySelectorAll("html, main")) {
    if (each.scrollWidth > each.clientWidth) note("scrolls sideways", each, each.localName);
  }
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  while (texts.nextNode()) {
    const text = texts.currentNode;
    const element = text.parentElement;
    if (!text.data.trim() || !isSeen(element)) continue;
    for (const { 0: word, index } of text.data.matchAll(/[^\s\-–—/]+/g)) {
      range.setStart(text, index);
      range.setEnd(text, index + word.length);
      const boxes = [...range.getClientRects()].filter((box) => box.width > 0);
      const isBroken = boxes.some((box) => box.top >= boxes[0].top + boxes[0].height / 2);
      if (boxes.some((box) => isCutOff(box, element))) note("is cut off", element, text.data);
      else if (isBroken && word.length <= LONGEST_WORD && !element.closest("svg")) {
        note("is broken in mid-word", element, word);
      }
    }
  }
  return [...found];
}

const isSeen = (element) =>
  element.checkVisibility({ visibilityProperty: true }) && !element.closest(".unseen, option");

/** By the screen, by anything round it that hides its overflow, or by the edge of its own box. */
function isCutOff(box, from) {
  const isBeside = ({ left, right }) => box.left < left - SLACK_PX || box.right > right + SLACK_PX;
  for (let frame = from; frame; frame = frame.parentElement) {
    const { overflowX, overflowY, position } = getComputedStyle(frame);
    const edges = frame.getBoundingClientRect();
    const hasEdges = overflowX !== "visible" || frame.matches("button, .card, .notice, .readout");
    if (hasEdges && isBeside(edges)) return true;
    if (overflowY === "hidden" && box.top + box.height / 2 > edges.bottom) return true;
    if (position === "fixed") break;
  }
  return isBeside({ left: 0, right: innerWidth });
}
