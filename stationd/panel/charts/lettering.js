// How much room a name needs, so that a layout can give it that.

const context = document.createElement("canvas").getContext("2d");

/** In pixels, of the widest of `texts` in the page's bold type of this size. */
export function widest(texts, size) {
  context.font = `600 ${size}px ${getComputedStyle(document.body).fontFamily}`;
  return Math.ceil(Math.max(0, ...texts.map((text) => context.measureText(text).width)));
}
