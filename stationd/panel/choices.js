// A choice that is kept between visits, among things that may have gone since.

import { Select, html, useKept } from "./ui.js";

/** A value of `among`, and the control that chooses it by its key. One that has gone is the first. */
export function useOneOf(key, label, among) {
  const [chosen, choose] = useKept(key, null);
  const names = Object.keys(among);
  const name = names.includes(chosen) ? chosen : names[0];
  const options = names.map((each) => [each]);
  const select = html`<${Select} ...${{ label, options }} value=${name} onChange=${choose} />`;
  return [among[name], select];
}
